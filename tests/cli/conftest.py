import csv
import io
from typing import NamedTuple

import pytest

from analyzer.cli.main import main
from tests.support import files, wire


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def refusal(self):
        """The one line of a command that could not be used."""
        assert (self.status, self.out, len(self.err.splitlines())) == (2, "", 1)
        return self.err


@pytest.fixture
def airgap(capsysbinary):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *(stream.decode() for stream in capsysbinary.readouterr()))

    return run


@pytest.fixture
def session(tmp_path):
    path = tmp_path / "session.pcap"
    messages = [wire.initiate(), wire.navigation("lnav"), wire.ga_message(2**32 - 1)]
    path.write_bytes(files.udp_pcap(messages, [0, 0.25, 2]))
    return path
