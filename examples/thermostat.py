#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A dial for a colour panel with touch. Drag along the arc. Needs python3-pil."""

import fcntl
import math
import os
import select
import struct
from pathlib import Path

from PIL import Image, ImageChops, ImageDraw, ImageFont

LOWEST, HIGHEST = 10, 30
START, SWEEP = 135, 270  # in degrees, clockwise from the right
EVENT = struct.Struct("llHHi")
EV_SYN, EV_ABS, EVIOCGABS = 0, 3, 0x80184540


def find_colour_panel() -> Path:
    for link in Path("/dev/panel/by-path").glob("*-fb"):
        info = Path("/sys/class/graphics", link.resolve().name)
        if int((info / "bits_per_pixel").read_text()) == 16:
            return link.resolve()
    raise SystemExit("There is no colour panel.")


panel = find_colour_panel()
size = Path("/sys/class/graphics", panel.name, "virtual_size").read_text()
width, height = map(int, size.split(","))
radius = min(width, height) * 0.42
centre = complex(width / 2, height * 0.55)
large, small = ImageFont.load_default(radius * 0.6), ImageFont.load_default(radius / 7)


def show(degrees: int) -> None:
    image = Image.new("RGB", (width, height), "#101820")
    draw = ImageDraw.Draw(image)
    x, y = centre.real, centre.imag
    box = (x - radius, y - radius, x + radius, y + radius)
    share = (degrees - LOWEST) / (HIGHEST - LOWEST)
    colour = (int(40 + 215 * share), int(170 - 70 * share), int(255 - 225 * share))
    draw.arc(box, START, START + SWEEP, "#283440", int(radius / 6))
    draw.arc(box, START, START + SWEEP * share + 1, colour, int(radius / 6))
    draw.text((x, y), f"{degrees}°", "white", large, "mm")
    draw.text((x, y + radius * 0.62), "Living room", "#90a0b0", small, "mm")

    # RGB565 has its low byte first. The driver sends only what has changed.
    red, green, blue = image.split()
    high = ImageChops.add(red.point(lambda v: v & 0xF8), green.point(lambda v: v >> 5))
    low = ImageChops.add(
        green.point(lambda v: v << 3 & 0xE0), blue.point(lambda v: v >> 3)
    )
    panel.write_bytes(Image.merge("LA", (low, high)).tobytes())
    print(f"set to {degrees}")


def open_touch_screen() -> int:
    for device in Path("/sys/class/input").glob("event*"):
        if (device / "device/capabilities/abs").read_text().strip() != "0":
            return os.open(f"/dev/input/{device.name}", os.O_RDONLY)
    raise SystemExit("There is no touch screen.")


def to_pixels(axis: int, reading: int) -> float:
    info = fcntl.ioctl(touch, EVIOCGABS + axis, bytes(24))
    _, least, most = struct.unpack_from("iii", info)
    return float((reading - least) / (most - least) * (width, height)[axis])


touch, pen, shown = open_touch_screen(), [0.0, 0.0], 20
show(shown)
wanted = shown
while True:
    for _, _, kind, code, value in EVENT.iter_unpack(os.read(touch, 64 * EVENT.size)):
        if kind == EV_ABS and code < 2:
            pen[code] = to_pixels(code, value)
        elif kind == EV_SYN:
            to = complex(*pen) - centre
            along = (math.degrees(math.atan2(to.imag, to.real)) - START) % 360
            if along <= SWEEP:
                wanted = LOWEST + round(along / SWEEP * (HIGHEST - LOWEST))
    # Draw only when it has caught up with the pen.
    if wanted != shown and not select.select([touch], [], [], 0)[0]:
        show(shown := wanted)
