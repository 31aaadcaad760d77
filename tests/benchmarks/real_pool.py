"""A real pool of gunicorn workers behind nginx, on the loopback address, and the clients that load it."""

import asyncio
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

ENDPOINTS = {"/item": (0.6, 0.12), "/search": (0.3, 0.3), "/checkout": (0.1, 0.7)}
"""Each one's share of the requests, and its mean work in seconds."""
APP = """
import time

def app(environ, start_response):
    work = float(environ["HTTP_X_WORK"])
    if environ["HTTP_X_KIND"] == "cpu":
        end = time.process_time() + work
        while time.process_time() < end:
            pass
    else:
        time.sleep(work)
    start_response("200 OK", [("Content-Length", "2")])
    return [b"ok"]
"""
NGINX = """
daemon off; pid nginx.pid; error_log error.log;
events {{ worker_connections 4096; }}
http {{
  log_format timed '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '
                   '"$http_referer" "$http_user_agent" $msec rt=$request_time $upstream_addr';
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  upstream replicas {{ {balance} {upstreams} }}
  server {{
    listen 127.0.0.1:{front};
    access_log {log} timed;
    location / {{ proxy_pass http://replicas; proxy_read_timeout 600; }}
  }}
}}
"""

BALANCERS = {
    "round-robin": "",
    "random": "random;",
    "least-connections": "least_conn;",
    "two-choices": "random two least_conn;",
}


def traffic(seed, seconds=300, rate=9.0, peak=15.0):
    """Times, paths and work. Every minute has a peak of fifteen seconds."""
    random = np.random.default_rng(seed)
    times = np.sort(random.uniform(0, seconds, random.poisson(peak * seconds)))
    times = times[(abs(times % 60 - 30) < 7.5) | (random.random(len(times)) < rate / peak)]
    shares, means = np.transpose(list(ENDPOINTS.values()))
    kinds = random.choice(len(shares), len(times), p=shares)
    return times, np.array(list(ENDPOINTS))[kinds], means[kinds] * random.lognormal(-0.08, 0.4, len(times))


def _free_ports(count):
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.socket()) for _ in range(count)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]


@contextmanager
def pool(workers, log, replicas=1, routing="round-robin"):
    """Gives nginx's port. Each replica is a gunicorn of so many workers."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        front, *backs = _free_ports(replicas + 1)
        upstreams = " ".join(f"server 127.0.0.1:{back};" for back in backs)
        settings = NGINX.format(front=front, balance=BALANCERS[routing], upstreams=upstreams, log=log.absolute())
        Path(folder, "app.py").write_text(APP)
        Path(folder, "nginx.conf").write_text(settings)
        gunicorn = ["gunicorn", "-w", str(workers), "--log-level", "error", "app:app", "-b"]
        for command in (
            *([*gunicorn, f"127.0.0.1:{back}"] for back in backs),
            ["nginx", "-p", folder, "-c", "nginx.conf", "-e", "error.log"],
        ):
            stack.callback(stack.enter_context(subprocess.Popen(command, cwd=folder)).terminate)
        time.sleep(5)  # for the workers to boot
        yield front


async def _get(port, path, work, kind):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"GET {path} HTTP/1.0\r\nX-Work: {work}\r\nX-Kind: {kind}\r\n\r\n".encode())
    await reader.read()
    writer.close()


async def open_loop(port, times, paths, works, kind="sleep"):
    """Each request is sent at its time, whatever became of the others."""
    start = time.monotonic()
    async with asyncio.TaskGroup() as sent:
        for due, path, work in zip(times, paths, works):
            await asyncio.sleep(start + due - time.monotonic())
            sent.create_task(_get(port, path, work, kind))


async def closed_loop(port, users, thinks, paths, works):
    """Each user sends the next request a think time after its answer."""
    left = zip(thinks, paths, works)

    async def user():
        for think, path, work in left:
            await asyncio.sleep(think)
            await _get(port, path, work, "sleep")

    await asyncio.gather(*(user() for _ in range(users)))
