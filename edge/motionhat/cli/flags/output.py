"""The flag that lets a command's output replace a file of another kind."""

import argparse


def add_force_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="replace the output file, whatever it holds"
    )
