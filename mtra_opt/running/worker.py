"""The child process in which jobs run. It reads pickles only from the parent that started it."""

import os
import pickle
import sys
import threading
import time


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a job reads or prints must not touch the two channels.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()
    while True:
        try:
            paths, job = pickle.load(requests)
        except EOFError:
            return
        sys.path += [path for path in paths if path not in sys.path]
        try:
            function, arguments = pickle.loads(job)
            reply = function(*arguments)
        except Exception as error:
            reply = {"failure": f"{type(error).__name__}: {error}"}
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except BrokenPipeError:
            os._exit(1)
