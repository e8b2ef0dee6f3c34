import os
import socket
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from asv_online_mpc.ardupilot.link import Link
from asv_online_mpc.core.errors import InputError

HEARTBEAT = mavlink.MAVLink_heartbeat_message(11, 3, 0, 0, 4, 3).pack(mavlink.MAVLink(None, 1, 1))


def eventually(condition):
    deadline = time.monotonic() + 30.0
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def hears_heartbeat(link, now):
    eventually(lambda: "HEARTBEAT" in [message.get_type() for message in link.receive(now)])


def assert_sticks(packet):
    (message,) = mavlink.MAVLink(None).parse_buffer(packet)
    assert (message.get_srcSystem(), message.target_system, message.chan3_raw) == (255, 1, 1600)


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.parametrize(
    "text",
    [
        "udpout:blueboat-companion-computer.local",
        "tcp:" + "a." * 5000,
        "",
        "127.0.0.1",
        "udpout:127.0.0.1",
        "tcp:127.0.0.1:99999",
        "run.tlog",
        "/dev/a,fast",
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_connection_is_refused_with_the_forms_allowed(text):
    with pytest.raises(InputError, match=r"connection is .*udpin:HOST:PORT"):
        Link(text, 255, 1)


@given(st.binary(max_size=600))
def test_listening_on_udp_finds_the_boat_after_any_noise(noise):
    port = free_port(socket.SOCK_DGRAM)
    link = Link(f"udpin:127.0.0.1:{port}", 255, 1)
    with closing(link), socket.socket(type=socket.SOCK_DGRAM) as boat:
        boat.settimeout(30.0)
        assert link.receive(0.0) == []
        for packet in (noise, HEARTBEAT * 20):
            boat.sendto(packet, ("127.0.0.1", port))
        hears_heartbeat(link, 0.0)
        link.send_sticks({3: 1600})
        assert_sticks(boat.recv(999))


def test_tcp_waits_for_its_server_and_comes_back_after_a_hang_up():
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(30.0)
        link = Link(f"tcp:127.0.0.1:{server.getsockname()[1]}", 255, 1)
        link.receive(0.0)
        link.send_sticks({3: 1900})  # dropped, not saved for later
        assert "refused" in link.error
        server.listen()
        for now in (1.0, 2.0):
            link.receive(now)
            with server.accept()[0] as boat:
                boat.sendall(HEARTBEAT)
                hears_heartbeat(link, now)
                link.send_sticks({3: 1600})
                assert_sticks(boat.recv(999))
            eventually(lambda now=now: not link.receive(now) and "closed" in link.error)


def test_a_serial_port_may_be_plugged_in_late_and_pulled_out(tmp_path):
    pytest.importorskip("serial")
    device = tmp_path / "ttyBOAT"
    link = Link(f"{device},57600", 255, 1)
    link.receive(0.0)
    assert "No such file" in link.error

    boat, ours = os.openpty()
    device.symlink_to(os.ttyname(ours))
    link.receive(1.0)
    os.write(boat, HEARTBEAT)
    hears_heartbeat(link, 1.0)
    link.send_sticks({3: 1600})
    assert_sticks(os.read(boat, 999))
    os.close(boat)
    os.close(ours)
    eventually(lambda: not link.receive(1.0) and link.error)
