"""Runs from the command line: workers, the terminal, and limits of time and memory that hold in compiled code.

Each model is derived in a worker process that reports its steps. When one passes a limit, the worker is killed and
started again with the finished results, and that step is skipped. Nothing here needs fork or signal handlers.
"""
