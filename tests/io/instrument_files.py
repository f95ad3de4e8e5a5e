"""Small files in the instruments' formats, built from their published layouts."""

import struct

import numpy as np

AXIS = np.linspace(400.0, 1800.0, 15)


def rows(count, points=AXIS.size):
    """Spectra whose every value is different, and whole, so that any type holds them."""
    return 100.0 * np.arange(count)[:, None] + (7 * np.arange(points)) % 97 + 1


def wdf(spectra, axis=AXIS, planned=None, seconds=None, **stage):
    count, points = spectra.shape
    planned = planned or count

    def block(name, body):
        return struct.pack("<4sIQ", name, 0, 16 + len(body)) + body

    def origin(kind, unit, values, dtype):
        return struct.pack("<II16x", kind, unit) + np.asarray(values, dtype).tobytes().ljust(
            8 * planned, b"\0"
        )

    origins = [origin(3 + "xyz".index(name), 5, values, "<f8") for name, values in stage.items()]
    if seconds is not None:
        origins.append(origin(11, 24, 13 * 10**16 + (np.asarray(seconds) * 1e7).astype(np.int64), "<i8"))
    header = bytearray(block(b"WDF1", bytes(496)))
    struct.pack_into("<IQQIIII", header, 60, points, planned, count, 1, 1, points, len(origins))
    struct.pack_into("<f", header, 156, 1e7 / 785)
    return (
        bytes(header)
        + block(b"DATA", spectra.astype("<f4").tobytes().ljust(4 * planned * points, b"\0"))
        + block(b"XLST", struct.pack("<II", 1, 1) + np.asarray(axis, "<f4").tobytes())
        + block(b"ORGN", struct.pack("<I", len(origins)) + b"".join(origins))
    )


def spc(spectra, axes=None, order="<", integers=None, directory=False):
    """`integers` is "i2" or "i4", scaled by an exponent that differs between subfiles."""
    flags = (4 if len(spectra) > 1 else 0) | (0xC0 if axes else 0) | (integers == "i2")
    body, places = b"", []
    for number, values in enumerate(spectra):
        places.append(512 + len(body))
        exponent = 12 + number if integers else -128
        body += struct.pack(order + "xbHff4xI12x", exponent, number, 2.0, 2.5, len(values))
        body += np.asarray(axes[number], order + "f4").tobytes() if axes else b""
        scale = 2.0 ** (8 * int(integers[1]) - exponent) if integers else 1
        body += (values * scale).astype(order + (integers or "f4")).tobytes()
    points = (512 + len(body)) * directory if axes else AXIS.size
    body += b"".join(struct.pack(order + "IIf", place, 0, 0) for place in places) * directory
    fields = (flags, 0x4B + (order == ">"), 12 if integers else -128, points, *AXIS[[0, -1]], len(spectra))
    return struct.pack(order + "BBxbIddIBxB", *fields, 13, 4).ljust(512, b"\0") + body


def old_spc(spectra):
    header = struct.pack("<BBhfffB", 4 * (len(spectra) > 1), 0x4D, 14, AXIS.size, *AXIS[[0, -1]], 13)
    words = (spectra * 2.0**18).astype("<i4").view("<u2").reshape(len(spectra), -1, 2)[..., ::-1]
    return header.ljust(224, b"\0") + b"".join(struct.pack("<xb30x", 14) + row.tobytes() for row in words)


def omnic(spectrum):
    directory = struct.pack("<BxII6x", 2, 400, 140) + struct.pack("<BxII6x", 3, 540, 4 * spectrum.size)
    header = struct.pack("<4xIB7xff72xf40x", spectrum.size, 32, AXIS[-1], AXIS[0], 1e7 / 532)
    start = b"Spectral Data File".ljust(294, b"\0") + struct.pack("<H8x", 2) + directory
    return start.ljust(400, b"\0") + header + spectrum[::-1].astype("<f4").tobytes()


def opus(*blocks):
    """Each block is (kind, spectra); kind 10 is Raman. Several spectra make a series."""

    def parameters(**values):
        packed = b""
        for name, value in values.items():
            kind = (int, float, str).index(type(value))
            body = value.encode().ljust(4, b"\0") if kind == 2 else struct.pack("<" + "id"[kind], value)
            packed += struct.pack("<4sHH", name.encode(), kind, len(body) // 2) + body
        return packed + b"END".ljust(8, b"\0")

    entries = [(2 << 4, parameters(RLW=1e7 / 1064))]
    for kind, spectra in blocks:
        stored, code = (spectra[:, ::-1] / 2).astype("<f4"), 15 | kind << 10 | (len(spectra) > 1) << 20
        body = stored.tobytes()
        if len(spectra) > 1:
            body = struct.pack("<6I", 0, len(spectra), 24, stored[0].nbytes, 152, 0)
            for number, row in enumerate(stored):
                body += row.tobytes() + struct.pack("<104xd24xd8x", 2.0, 1.5 * number)
        span = {
            "FXV": float(AXIS[-1]),
            "LXV": float(AXIS[0]),
            "MNY": float(spectra.min()),
            "MXY": float(spectra.max()),
        }
        entries += [(code, body), (code | 16, parameters(DPF=1, NPT=AXIS.size, CSF=2.0, DXU="WN", **span))]
    room = len(entries) + 2
    place, directory = 24 + 12 * room, struct.pack("<3I", 13 << 10, 3 * room, 24)
    for code, body in entries:
        directory += struct.pack("<3I", code, len(body) // 4, place)
        place += len(body)
    header = struct.pack("<4sd3I", b"\n\n\xfe\xfe", 920622.0, 24, room, room - 1)
    return header + directory + bytes(12) + b"".join(body for _, body in entries)


def sif(spectra, background=None):
    def record(frames):
        count, points = frames.shape
        lines = (
            "65567 0 0 1 1628171392 -60 \0 \0 \0 \2 \0 0 0.5 0.75 0.75 1 \0 0.75 3e-05\n"
            "65540 \3 \0 \1 \0 \1 \0\n800 0.5 0 0\n0 1 0 0\n0 1 0 0\n785\n26\n26\n1\n"
            f"11\nRaman shift6\nCounts12\nPixel number"
            f"65541 1 256 {points} 1 {count} 1 {frames.size} {points}\n"
            f"65538 1 256 {points} 1 256 1 0\n" + "         0\n" * count + "0\n"
        )
        return lines.encode() + frames.astype("<f4").tobytes()

    rest = b"0\n" if background is None else b"1\n" + record(background)
    return b"Andor Technology Multi-Channel File\n65538 1\n" + record(spectra) + b"0\n" + rest + b"0\n0\n"


def spe(spectra, version=2):
    """Version 3 has two regions: the spectra, and a binned copy of their first four points."""
    count, points = spectra.shape
    header = bytearray(4100)
    for layout, place, *values in (
        ("<f", 10, 0.25),
        ("<H", 42, points),
        ("<h", 108, 3),
        ("<H", 656, 1),
        ("<I", 1446, count),
        ("<f", 1992, version),
        ("BB", 3100, 4, 1),
        ("<2d", 3263, 800, 0.5),
        ("<H", 4098, 0x5555),
    ):
        struct.pack_into(layout, header, place, *values)
    counts = spectra.astype("<u2")
    if version == 2:
        return bytes(header) + counts.tobytes()
    body = b"".join(
        row.tobytes() + row[:4].tobytes() + struct.pack("<q", 500 * n) for n, row in enumerate(counts)
    )
    struct.pack_into("<Q", header, 678, 4100 + len(body))
    footer = f"""<SpeFormat xmlns="http://www.princetoninstruments.com/spe/2009"><DataFormat>
        <DataBlock count="{count}" size="{2 * points + 8}" stride="{2 * points + 16}" calibrations="1">
        <DataBlock width="{points}" height="1" stride="{2 * points}"/>
        <DataBlock width="4" height="1" stride="8" calibrations="2"/></DataBlock></DataFormat>
        <MetaFormat><MetaBlock><TimeStamp bitDepth="64" resolution="1000"/></MetaBlock></MetaFormat>
        <Calibrations><WavelengthMapping id="1" laserLine="785">
        <Wavelength>{",".join(str(800.5 + n / 2) for n in range(points))}</Wavelength></WavelengthMapping>
        <SensorMapping id="2" x="2" xBinning="2"/></Calibrations></SpeFormat>"""
    return bytes(header) + body + footer.encode()


def witec(cube, rotation=(1, 0, 0, 0, 1, 0, 0, 0, 1)):
    """A project with one map, `cube` being (lines, points per line, pixels), on 2 µm steps."""
    from witio.tag import WitTag, write_bytes

    def tags(content):
        for name, value in content.items():
            if isinstance(value, dict):
                yield WitTag(name, 0, children=list(tags(value)))
            else:
                kind = {"U": 9, "i": 5, "f": 2, "u": 7}[np.asarray(value).dtype.kind]
                yield WitTag(name, kind, value)

    unit = np.eye(3).ravel()
    stored = np.frombuffer(cube.swapaxes(0, 1).astype("<u2").tobytes(), np.uint8)
    links = {"SpaceTransformationID": 1, "XTransformationID": 2, "XInterpretationID": 3}
    sizes = dict(zip(("SizeY", "SizeX", "SizeGraph"), cube.shape, strict=True))
    view = {
        "ModelOrigin": np.zeros(3),
        "WorldOrigin": np.zeros(3),
        "Scale": 2 * unit,
        "Rotation": np.array(rotation, float),
    }
    entries = {
        "TDSpaceTransformation": {"ViewPort3D": view},
        "TDSpectralTransformation": {"SpectralTransformationType": 0, "Polynom": [800.5, 0.5, 0]},
        "TDSpectralInterpretation": {"ExcitationWaveLength": 785.0},
        "TDGraph": {**sizes, **links, "GraphData": {"DataType": 6, "Data": stored}},
    }
    data = {}
    for number, (kind, payload) in enumerate(entries.items()):
        data[f"DataClassName {number}"] = kind
        data[f"Data {number}"] = {"TData": {"ID": number + 1, "Caption": "Scan"}, kind: payload}
    return write_bytes(b"WIT_PRCT", next(tags({"WITec Project": {"Version": 5, "Data": data}})))


def samples():
    """One file of each kind, by name."""
    y, x = np.divmod(np.arange(6), 3)
    return {
        "map.wdf": wdf(rows(6), x=x, y=y, seconds=np.arange(6)),
        "new.spc": spc(rows(3), integers="i4"),
        "own-axes.spc": spc(rows(2), axes=[AXIS, AXIS], directory=True),
        "old.spc": old_spc(rows(1)),
        "one.spa": omnic(rows(1)[0]),
        "series.0": opus((10, rows(3)), (1, rows(1))),
        "kinetic.sif": sif(rows(3), rows(1)),
        "two.spe": spe(rows(3)),
        "three.spe": spe(rows(3), 3),
        "map.wip": witec(rows(6).reshape(2, 3, -1)),
    }
