# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/auxdisplay/sitronix,st7066u.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Sitronix ST7066U character LCD controller

maintainers:
  - Sitronixlcd maintainers <maintainers@users.noreply.sitronixlcd.example>

description:
  A relative of the HD44780 on 4 or 8 GPIO data lines, which may belong to an
  expander. The chip's compatible alone needs the size in characters. The driver
  also takes the nodes of hit,hd44780.yaml.

properties:
  compatible:
    oneOf:
      - items:
          - const: powertip,pc1601lrs-awa-b-q
          - const: sitronix,st7066u
      - const: sitronix,st7066u

  data-gpios:
    description: DB0 to DB7, or DB4 to DB7.
    oneOf:
      - maxItems: 4
      - maxItems: 8

  enable-gpios:
    minItems: 1
    items:
      - description: The strobe, E.
      - description: The strobe of a second chip, which drives rows 3 and 4.

  rs-gpios:
    description: Selects data (1) or instructions (0).
    maxItems: 1

  rw-gpios:
    description: R/W. It is held at 0, for writing.
    maxItems: 1

  backlight-gpios:
    description: Switches the backlight.
    maxItems: 1

  backlight:
    description: A backlight with a driver of its own, such as a dimmable one.
    $ref: /schemas/types.yaml#/definitions/phandle

  power-supply: true

  display-width-chars:
    description:
      The number of columns. It is at most 40 with two rows to a chip, and 20
      with more.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  display-height-chars:
    description: The number of rows.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 4

  internal-buffer-width:
    description:
      How many cells of RAM belong to a row, if not as many as it has columns.
      On one chip, rows 3 and 4 start this far into its two lines.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  sitronix,font-rom:
    description: The chip's font, by Hitachi's names for Japanese and European.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [a00, a02]
    default: a00

  sitronix,split-line:
    description: The right half of the only row is the chip's second line.
    type: boolean

required:
  - compatible
  - data-gpios
  - enable-gpios
  - rs-gpios

if:
  properties:
    compatible:
      const: sitronix,st7066u
then:
  required:
    - display-width-chars
    - display-height-chars

additionalProperties: false

examples:
  - |
    display {
        compatible = "powertip,pc1601lrs-awa-b-q", "sitronix,st7066u";
        data-gpios = <&gpio 16 0>, <&gpio 19 0>, <&gpio 20 0>, <&gpio 21 0>;
        enable-gpios = <&gpio 23 0>;
        rs-gpios = <&gpio 25 0>;
    };

  - |
    display {
        compatible = "sitronix,st7066u";
        data-gpios = <&gpio 16 0>, <&gpio 19 0>, <&gpio 20 0>, <&gpio 21 0>;
        enable-gpios = <&gpio 23 0>, <&gpio 24 0>;
        rs-gpios = <&gpio 25 0>;
        display-width-chars = <40>;
        display-height-chars = <4>;
        sitronix,font-rom = "a02";
    };
