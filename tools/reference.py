"""Write the reference pages from the declarations and docstrings: `python tools/reference.py`."""

import ast
import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

import unglow
from unglow.baseline._method import Method
from unglow.dataset import AXIS_TITLES, axis_of, leading_dims, spectral_dim
from unglow.io.formats import formats
from unglow.io.options import OPTIONS
from unglow.registry import Declared, steps
from unglow.settings import POSITION, WIDTH, Setting
from unglow.simulate import papers
from unglow_dashboard import Dashboard

FOLDER = Path(__file__).parents[1] / "docs" / "reference"

_GENERATED = "<!-- Written by tools/reference.py from the declarations. Edit those, and run it again. -->"
_UNITS = """Widths and positions are in the unit of the spectral axis. Defaults and ranges are given for 1/cm.
They hold unchanged on a pixel axis, and are scaled to the dispersion on a wavelength axis."""
_METHODS = f"""# Methods

Call one as `unglow.correct(ds, "ppf", order=4)` or `unglow correct FILE --method ppf --set order=4 -o OUT`.
{_UNITS}

Each picture shows the method at its defaults on a simulated spectrum (grey): its baseline is orange, and the
true background dashed."""
_WRAPPED = """## Methods of pybaselines

Every 1-D method of [pybaselines](https://pybaselines.readthedocs.io) runs as `pybaselines.<name>`, one
spectrum at a time. The main settings keep their names and, unless one is shown in 1/cm, their defaults, but
**windows are in the unit of the axis**, not in points. `lam` is passed on as it is, so its effect depends on
the sampling. `inner` is pybaselines' `method`."""
_STEPS = f"""# Steps

Each is a function from Dataset to Dataset, such as `unglow.despike(ds)`, an entry of a recipe, and a card in
the sidebar. They are listed in their usual order.
{_UNITS}"""
_LIBRARY = """# Library

These names, the [steps](steps.md) and the [methods](methods.md) are the public interface: what uses them
keeps working in later releases. Submodules are internal."""


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    ours = [method for name, method in unglow.methods().items() if "." not in name]
    wrapped = [method for name, method in unglow.methods().items() if "." in name]
    shared = {name: ours[0].settings[name] for name in ("exclude", "anchors")}
    methods = [
        _METHODS,
        _table(("Method", "Use it when"), ((f"[`{m.name}`](#{m.name})", m.use_when) for m in ours)),
        "Every method also takes these:",
        _settings(shared.values()),
        *(_method(method, shared) for method in ours),
        _WRAPPED,
        _table(("Name", "What it is", "Settings"), (_wrapped(method, shared) for method in wrapped)),
    ]
    ordered = sorted(steps().values(), key=lambda step: step.place)
    described = [_STEPS, *("\n\n".join([*_about(s), _settings(s.settings.values())]) for s in ordered)]
    public = {f"unglow.{name}": getattr(unglow, name) for name in unglow.__all__ if name not in steps()}
    public["unglow_dashboard.Dashboard"] = Dashboard
    library = [_LIBRARY, *(_documented(name, item) for name, item in public.items())]
    made = {"methods.md": methods, "steps.md": described, "library.md": library, "formats.md": _formats()}
    return {name: "\n\n".join([_GENERATED, *parts]) + "\n" for name, parts in made.items()}


def call(item: Any) -> str:
    """The signature, without annotations."""
    given = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))


def members(cls: type) -> dict[str, Any]:
    """The public methods and properties that Unglow gave a class."""
    own = [vars(base) for base in cls.__mro__ if base.__module__.startswith("unglow")]
    found = {name: getattr(cls, name) for names in own for name in names if name[0] != "_"}
    return {
        name: item for name, item in found.items() if inspect.isroutine(item) or isinstance(item, property)
    }


def _documented(name: str, item: Any) -> str:
    is_error = inspect.isclass(item) and issubclass(item, Exception)
    parts = [f"## {name.partition('.')[2]}", f"`{name}{'' if is_error else call(item)}`"]
    # Panel puts its own list of parameters into a class's docstring.
    parts.append(inspect.cleandoc(ast.get_docstring(ast.parse(inspect.getsource(item)).body[0]) or ""))
    for member, value in members(item).items() if inspect.isclass(item) else ():
        said = " ".join((inspect.getdoc(value) or "").split())
        parts.append(f"- `{member}{call(value) if callable(value) else ''}`: {said}")
    return "\n\n".join(parts)


def _formats() -> list[str]:
    rows = (
        (f.title, f"`{f.name}`", " ".join(f.extensions), "yes" if f.real_file_tested else "no")
        for f in sorted(formats().values(), key=lambda f: f.title)
    )
    return [
        "# Formats and read options",
        "[Opening and saving files](../formats.md) says how they are used.",
        _table(("Format", "Name", "Usual extensions", "Tested on a real file"), rows),
        "The real OPUS file was an infrared spectrum. MATLAB 7.3 was tested on made-up files only.",
        _table(
            ("Option", "Meaning", "Takes"), ((f"`{o.name}`", o.help, o.expects) for o in OPTIONS.values())
        ),
    ]


def _about(declared: type[Declared]) -> list[str]:
    source = f" ({declared.citation})" if declared.citation else ""
    return [
        f"## {declared.name}",
        f"**{declared.title}**{source}. {inspect.cleandoc(declared.__doc__ or '')}",
    ]


def _method(method: type[Method], shared: dict[str, Setting]) -> str:
    outputs = [f"- `{name}`: {output.help}" for name, output in method().outputs().items()]
    parts = [
        *_about(method),
        f"![The baseline of {method.name} on a simulated spectrum](pictures/{method.name}.png)",
        f"**Use it when:** {method.use_when}",
        f"**How it fails:** {method.fails_when}",
        _settings(setting for name, setting in method.settings.items() if name not in shared),
        *(["It also adds to the result:", "\n".join(outputs)] if outputs else []),
    ]
    return "\n\n".join(parts)


def _wrapped(method: type[Method], shared: dict[str, Setting]) -> tuple[str, str, str]:
    own = [
        f"`{name}` = {_default(setting)}" for name, setting in method.settings.items() if name not in shared
    ]
    return f"`{method.name}`", method.summary, ", ".join(own)


def _settings(settings: Iterable[Setting]) -> str:
    rows = [(f"`{s.name}`", _default(s), _allowed(s), s.help) for s in settings]
    return _table(("Setting", "Default", "Allowed", "Meaning"), rows) if rows else "It has no settings."


def _unit(setting: Setting) -> str:
    return "1/cm" if setting.unit in (WIDTH, POSITION) else setting.unit


def _default(setting: Setting) -> str:
    if setting.default is None or setting.default == ():
        return "none" if setting.holds or setting.default == () else "automatic"
    if setting.kind == "number":
        return f"{setting.default:g} {_unit(setting)}".strip()
    return setting.text(setting.default)


def _allowed(setting: Setting) -> str:
    if setting.holds:
        return f"a{'n' * (setting.holds.kind[0] in 'aeiou')} {setting.holds.kind}"
    span = "{:g} to {:g}".format(*setting.bounds) if setting.bounds else ""
    return {
        "flag": "true, false",
        "choice": ", ".join(setting.choices),
        "numbers": f"a list of numbers{', ' * bool(span)}{span}",
        "rows": f"a list of ({', '.join(setting.columns)})",
    }.get(setting.kind, span or "a number")


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), ["---" for _ in header], *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _subject(name: str) -> tuple[xr.Dataset, dict[str, Any]]:
    """Data of the kind that the method was made for, and what it cannot run without."""
    if unglow.methods()[name].across:
        return unglow.example("eem"), {}
    if name in ("mrf", "pbf"):
        return papers.barroso().isel(sample=220), {
            "library": papers.barroso_library()
        } if name == "mrf" else {}
    if name.startswith("ria"):
        return papers.chen("gaussian", 0.3, noise=0.05), {}
    return papers.hu(noisy=True) if name in ("ppf", "plf") else unglow.example("spectrum"), {}


def draw(name: str) -> None:
    from matplotlib.figure import Figure
    from PIL import Image

    ds, settings = _subject(name)
    result = unglow.correct(ds, name, **settings)
    result = result.isel({dim: result.sizes[dim] // 2 for dim in leading_dims(result)})
    figure = Figure(figsize=(6.4, 2.1), dpi=100, layout="constrained")
    axes, x = figure.subplots(), axis_of(result)
    axes.plot(x, result["intensity"], color="#8a949f", linewidth=0.7)
    axes.plot(x, result["baseline"], color="#d55e00", linewidth=1.6)
    axes.plot(x, result["true_baseline"], color="#1c2530", linewidth=0.8, linestyle="--")
    axes.set_xlabel(AXIS_TITLES[spectral_dim(result)], fontsize=8)
    axes.set(yticks=[], xlim=(x.min(), x.max()))
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right", "left"]].set_visible(False)
    path = FOLDER / "pictures" / f"{name}.png"
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(48, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def main() -> None:
    warnings.simplefilter("ignore", unglow.UnglowWarning)
    (FOLDER / "pictures").mkdir(parents=True, exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
    for name in unglow.methods():
        if "." not in name:
            draw(name)


if __name__ == "__main__":
    main()
