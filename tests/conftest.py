import pytest

import cellwright


@pytest.fixture(scope="session")
def solved():
    """A proved result with a floor, routes and two terms."""
    return cellwright.solve("small-reliable-layout")


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """The command line in this process, which saves starting one. Returns the exit status and what was printed."""
    from cellwright.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["cellwright", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
