#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Greets on each panel, or on the framebuffers that are named. Needs python3-pil."""

import sys
from glob import glob
from pathlib import Path

from PIL import Image, ImageDraw

for name in sys.argv[1:] or glob("/dev/panel/by-path/*-fb"):
    info: Path = Path("/sys/class/graphics", Path(name).resolve().name)
    width, height = map(int, (info / "virtual_size").read_text().split(","))
    image: Image.Image = Image.new("RGB", (width, height), "navy")
    ImageDraw.Draw(image).text((8, 8), "Hello, panel", fill="yellow")
    data: bytes = image.tobytes("raw", "BGRX")
    if int((info / "bits_per_pixel").read_text()) == 16:
        pixels = zip(data[2::4], data[1::4], data[0::4], strict=True)
        words = (r >> 3 << 11 | g >> 2 << 5 | b >> 3 for r, g, b in pixels)
        data = b"".join(word.to_bytes(2, "little") for word in words)
    Path(name).write_bytes(data)
