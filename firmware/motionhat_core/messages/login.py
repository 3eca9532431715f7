"""How a device names itself to a broker, and where its password may go without TLS."""

NOT_OWN_NETWORK = "it is not on your own network, so the password needs TLS; use mqtts://"


def client_id(device: str, machine: str) -> str:
    """`machine` differs between devices, so that two with one id can both stay connected.

    It is the same after a restart. The broker then ends the connection from before a power cut
    at once, whose will would otherwise mark the running device as offline later.
    """
    return "motionhat-%s-%s" % (device, machine)


def is_own_network(address: bytes) -> bool:
    """Whether a packed IPv4 or IPv6 address is loopback, private or link-local.

    100.64.0.0/10 is not: on a mobile link it belongs to the carrier.
    """
    first, second = address[0], address[1]
    if len(address) == 4:
        return (
            first in (10, 127)
            or (first == 172 and 16 <= second < 32)
            or (first, second) in ((192, 168), (169, 254))
        )
    is_link_local = first == 0xFE and second >> 6 == 2
    return first in (0xFC, 0xFD) or is_link_local or address == bytes(15) + b"\1"
