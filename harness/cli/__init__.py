"""The command line: one module a command.

A command imports the rest of the harness inside its function, so that ``--help`` is instant.
"""
