"""Which network addresses only this machine can reach."""

import ipaddress


def is_loopback(host: str) -> bool:
    """No name is looked up: any but "localhost" counts as reachable from outside."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
