"""A real PostgreSQL primary with a streaming replica."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg

from tests.support.postgres import Postgres
from tests.support.waiting import until


@contextmanager
def replicated():
    """Gives the URL that names both, and a function that freezes one and promotes the other."""
    primary, folder = Postgres(), Path(tempfile.mkdtemp(prefix="alertnet-replica-"))
    name, user, frozen = primary.new_database(), primary.server.system_user, []
    name = psycopg.conninfo.conninfo_to_dict(name)["dbname"]
    if user:
        shutil.chown(folder, user)

    def run(program, *words):
        command = [primary.server.bin_path / program, "-D", folder, *words]
        subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    def fail_over():
        def position(at, function):
            with psycopg.connect(host=str(at), user="postgres") as connection:
                return connection.execute(f"SELECT {function}() - '0/0'").fetchone()[0]

        written = position(primary.folder, "pg_current_wal_flush_lsn")
        until(lambda: position(folder, "pg_last_wal_receive_lsn") >= written)
        leader = psutil.Process(int((primary.folder / "postmaster.pid").read_text().split()[0]))
        leader.suspend()
        frozen.append(leader)
        for process in leader.children():
            try:
                process.suspend()
                frozen.append(process)
            except psutil.NoSuchProcess:
                continue
        run("pg_ctl", "promote", "--wait")

    run("pg_basebackup", "-h", primary.folder, "-U", "postgres", "-R", "--checkpoint=fast")
    (folder / ".s.PGSQL.5432.lock").unlink()  # the primary keeps its socket among its data
    run("pg_ctl", "start", "--wait", "-l", folder / "log", "-o", f"-h '' -k {folder}")
    hosts = ",".join(quote(str(each), safe="") for each in (primary.folder, folder))
    try:
        yield f"postgresql://postgres@{hosts}/{name}", fail_over
    finally:
        for process in frozen:
            with suppress(psutil.NoSuchProcess):  # it had ended, and the woken leader reaped it
                process.resume()
        run("pg_ctl", "stop", "--mode=immediate")
        primary.close()
        shutil.rmtree(folder)
