"""Who can open a link, as far as its address tells."""

import ipaddress
from enum import Enum
from urllib.parse import urlsplit

_LOCAL_DOMAINS = (".local", ".lan", ".internal", ".intranet", ".corp", ".home", ".home.arpa")


class Audience(Enum):
    COMPUTER = "Only this computer can open a link to this server."
    NETWORK = "Anyone on this network who has the link can read the report and all its data."
    ANYONE = "Anyone who has the link can read the report and all its data."


def audience_of(url: str) -> Audience:
    name = (urlsplit(url).hostname or "localhost").rstrip(".")
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        if name == "localhost" or name.endswith(".localhost"):
            return Audience.COMPUTER
        is_local = "." not in name or name.endswith(_LOCAL_DOMAINS)
        return Audience.NETWORK if is_local else Audience.ANYONE
    if address.is_loopback or address.is_unspecified:
        return Audience.COMPUTER
    return Audience.ANYONE if address.is_global else Audience.NETWORK
