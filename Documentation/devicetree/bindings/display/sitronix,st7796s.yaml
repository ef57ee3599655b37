# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/sitronix,st7796s.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Sitronix ST7796S colour LCD controller, and Ilitek's like it

maintainers:
  - Sitronixlcd maintainers <maintainers@users.noreply.sitronixlcd.example>

description: |
  A panel of up to 320x480 pixels with an ST7796S or of up to 240x320 with an
  ILI9341, on SPI or an 8080 bus, or a HAT with an ILI9486 behind shift
  registers on SPI.

  Logical 1 on reset-gpios holds the chip in reset.

allOf:
  - $ref: sitronix,lcd-common.yaml#
  - not:
      required: [init, firmware-name]
  - if:
      properties:
        compatible:
          const: ilitek,ili9341
    then:
      properties:
        sitronix,width:
          maximum: 240
          default: 240
        sitronix,height:
          maximum: 320
          default: 320
        sitronix,column-offset:
          maximum: 239
        sitronix,row-offset:
          maximum: 319

properties:
  compatible:
    enum:
      - ilitek,ili9341
      - sitronix,st7796s
      - waveshare,3in5-rpi-lcd-a

  spi-cpha: true

  spi-cpol:
    description:
      A board with no chip select needs this and spi-cpha, and reset-gpios.

  dc-gpios:
    description: Selects data (1) or commands (0). Without it, SPI uses 9-bit words.
    maxItems: 1

  regwidth:
    description: 16 if shift registers make a word of every two bytes.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [8, 16]

  firmware-name:
    description: A file of commands for the glass, in panel-mipi-dbi's format.
    maxItems: 1

  init:
    description: |
      The same commands in fbtft's form. A cell of 0x1000000 plus an opcode
      starts a command, and each cell after it is a byte of its parameters. One
      of 0x2000000 plus a number is a delay of so many milliseconds.
    $ref: /schemas/types.yaml#/definitions/uint32-array
    minItems: 1
    maxItems: 1024

  sitronix,width:
    description: The glass's width in pixels.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 320
    default: 320

  sitronix,height:
    description: The glass's height in pixels.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 480
    default: 480

  sitronix,column-offset:
    description: The column address of the glass's left edge at rotation 0.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 319

  sitronix,row-offset:
    description: The row address of the glass's top edge at rotation 0.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 479

  sitronix,readable:
    description: The chip's serial output is wired to the controller's MISO.
    type: boolean

  spi-3wire: true

  sitronix,bgr:
    description: The glass's colour filters are in blue, green, red order.
    type: boolean

  sitronix,rgb:
    description: They are in red, green, blue order, unlike on most of the HATs.
    type: boolean

required:
  - compatible

dependencies:
  data-gpios: [wr-gpios, dc-gpios]
  spi-cpol: [spi-cpha]
  spi-cpha: [spi-cpol]

unevaluatedProperties: false

examples:
  - |
    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        display@0 {
            compatible = "sitronix,st7796s";
            reg = <0>;
            spi-max-frequency = <32000000>;
            dc-gpios = <&gpio 25 0>;
            reset-gpios = <&gpio 24 1>;
            sitronix,bgr;
            rotation = <90>;
        };
    };
