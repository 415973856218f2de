"""A Slurm of one node that listens on loopback, with all its files in one temporary folder."""

import getpass
import ipaddress
import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.05)


def free_ports(address):
    with socket.create_server((address, 0)) as one, socket.create_server((address, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


def settings(folder):
    host, user = socket.gethostname().split(".")[0], getpass.getuser()
    # The daemons bind to the address of the host's name, and offer no other way to choose it.
    address = socket.gethostbyname(socket.gethostname())
    assert ipaddress.ip_address(address).is_loopback, f"map {host} to 127.0.0.1 in /etc/hosts"
    controller_port, node_port = free_ports(address)
    return {
        "ClusterName": "jamtime",
        "SlurmctldHost": f"{host}({address})",
        "SlurmctldPort": controller_port,
        "SlurmdPort": node_port,
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "AuthInfo": f"socket={folder}/munge.socket",
        "SlurmUser": user,
        "SlurmdUser": user,
        "StateSaveLocation": folder,
        "SlurmdSpoolDir": folder,
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        "MailProg": "/bin/true",
        # Control groups need privileges that a container lacks.
        "ProctrackType": "proctrack/pgid",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SlurmdParameters": "config_overrides",
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0,max_array_tasks=10",
        "MaxArraySize": 20,
        "NodeName": f"{host} NodeAddr={address} CPUs=2 RealMemory=4000",
        "PartitionName": f"only Nodes={host} Default=YES",
    }


@contextmanager
def cluster():
    """Yields the environment in which Slurm's commands reach it."""
    with ExitStack() as cleanup:
        # The path of a Unix socket must be short, and munge wants it open to all.
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        folder.chmod(0o755)
        lines = [f"{key}={value}\n" for key, value in settings(folder).items()]
        (folder / "slurm.conf").write_text("".join(lines))
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(os.urandom(64))
        path = f"{os.environ['PATH']}:/usr/sbin"
        environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": path}

        def start(*command):
            daemon = subprocess.Popen(command, env=environment, cwd=folder)
            cleanup.callback(daemon.wait, timeout=60)
            cleanup.callback(daemon.terminate)

        def ask(*command):
            return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

        def cancel_all():
            ask("scancel", "--partition=only")
            wait_until(lambda: not ask("squeue", "--noheader"), "all jobs have ended")

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ["key", "pid", "seed"]]
        start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists, "munge is up")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle" in ask("sinfo", "--noheader"), "the node is idle")
        cleanup.callback(cancel_all)
        yield environment
