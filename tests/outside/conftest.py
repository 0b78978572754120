"""A private Slurm of one node on the loopback address, which leaves the machine's own alone."""

import getpass
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from helpers import run

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=4
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=batch Nodes={host} Default=YES State=UP
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Slurm:
    """The running cluster."""

    def __init__(self, log):
        self.log = log

    def wait(self, condition, seconds=240):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()[-4000:]
            time.sleep(0.2)

    def drain(self):
        self.wait(lambda: not run("squeue", "--noheader"))


@pytest.fixture(scope="session")
def slurm():
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        home, host = Path(folder), socket.gethostname().split(".")[0]
        home.chmod(0o755)
        ports = [free_port(), free_port()]
        (home / "slurm.conf").write_text(
            CONFIGURATION.format(home=home, host=host, ports=ports, user=getpass.getuser())
        )
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "munge.key").chmod(0o600)
        (home / "state").mkdir()
        (home / "spool").mkdir()
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        patch.setenv("PATH", os.environ["PATH"] + ":/usr/sbin")

        cluster, daemons = Slurm(home / "log"), []
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        munged = ["munged", "--foreground", *(f"--{flag}={home}/munge.{end}" for flag, end in files.items())]
        with cluster.log.open("w") as log:
            try:
                for command in (munged, ["slurmctld", "-D"], ["slurmd", "-D"]):
                    daemons.append(subprocess.Popen(command, stdout=log, stderr=log))
                    cluster.wait((home / "munge.socket").exists, 30)
                cluster.wait(lambda: subprocess.getoutput("sinfo --noheader --format=%t") == "idle", 60)
                yield cluster
                run("scancel", "--me")
                cluster.drain()
            finally:
                for daemon in reversed(daemons):
                    daemon.terminate()
                    daemon.wait(60)
