"""Turns a sheet, JSON records or Parquet into rows, in a process of bounded memory.

calamine allocates a sheet's whole rectangle and copies each shared string into every cell that
uses it, so a file of a few kilobytes can ask for gigabytes. So can Parquet. A failed allocation in
Rust aborts the process, and no `except` catches that. Parsed JSON takes many times its size, and
holds the interpreter's lock meanwhile. Hence a process of its own.

Standard input holds a line of JSON (the request) and then the file. The output's first line
describes the table and each further line is a block of rows. A refusal is a last line with a code.
The process imports this folder alone, so that it starts quickly: its imports must be relative.
"""
