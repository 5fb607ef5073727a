"""The command line: arguments → API → terminal or file."""
