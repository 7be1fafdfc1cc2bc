"""The command line. commands.py lists the commands, and each calls a public function."""
