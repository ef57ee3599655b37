# SPDX-License-Identifier: GPL-2.0
%YAML 1.2
---
$id: http://devicetree.org/schemas/display/sitronix,st7565s.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Sitronix ST7565S monochrome LCD controller and relatives

maintainers:
  - Sitronixlcd maintainers <maintainers@users.noreply.sitronixlcd.example>

description: |
  A module's compatible brings the defaults of its datasheet. A chip's
  compatible alone is a generic panel of 128x64 pixels at 8.5 V, which the
  properties describe further.

  An ST7567 without a0-gpios is described by sitronix,st7567.yaml instead.

allOf:
  - $ref: sitronix,lcd-common.yaml#
  - if:
      required: [data-gpios]
    then:
      oneOf:
        - required: [wr-gpios]
        - required: [e-gpios]
  - if:
      properties:
        compatible:
          contains:
            enum:
              - novatek,nt7534
              - ultrachip,uc1701
    then:
      properties:
        sitronix,booster-ratio: false
  - if:
      properties:
        compatible:
          const: sitronix,st7567
    then:
      properties:
        sitronix,booster-ratio:
          enum: [4, 5]
  - if:
      properties:
        compatible:
          contains:
            enum:
              - powertip,pe12864wrf-004hl4q
              - powertip,pe12864wrf-022-h-q
    then:
      properties:
        sitronix,booster-ratio:
          maximum: 5
  - if:
      properties:
        compatible:
          contains:
            const: powertip,pe12864wrf-001hl6q
    then:
      properties:
        sitronix,booster-ratio:
          maximum: 4

properties:
  compatible:
    oneOf:
      - items:
          - enum:
              - powertip,pe12864wrf-001hl6q
              - powertip,pe12864wrf-004hl4q
              - powertip,pe12864wrf-022-h-q
          - const: sitronix,st7565s
      - enum:
          - novatek,nt7534
          - sitronix,st7565p
          - sitronix,st7565r
          - sitronix,st7565s
          - sitronix,st7567
          - ultrachip,uc1701

  a0-gpios:
    description: Selects data (1) or commands (0).
    maxItems: 1

  e-gpios:
    description: The strobe of a 6800 bus, usually active high.
    maxItems: 1

  rw-gpios:
    description: R/W of a 6800 bus. It is held at 0, for writing.
    maxItems: 1

  sitronix,bias:
    description: The denominator of the LCD bias.
    $ref: /schemas/types.yaml#/definitions/uint32
    enum: [7, 9]
    default: 9

  sitronix,contrast:
    description:
      The electronic volume. Higher is darker. With the ratio it must keep the
      drive voltage within the chip's rating.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 63

  sitronix,regulator-ratio:
    description:
      Selects the regulator's gain, which on Sitronix's chips is 3 plus half of
      this.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 7

  sitronix,booster-ratio:
    description: The voltage multiplier that the capacitors are fitted for.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 2
    maximum: 6

  sitronix,width:
    description: The glass's width in pixels.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 132
    default: 128

  sitronix,height:
    description: The glass's height in pixels.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64
    default: 64

  sitronix,column-offset:
    description: The RAM column at the glass's left edge.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 131
    default: 0

  sitronix,start-line:
    description: The start line that puts RAM row 0 at the glass's top.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 63
    default: 0

  sitronix,adc-reverse:
    description: The glass is upright with command 0xa1 rather than 0xa0.
    type: boolean

  sitronix,com-normal:
    description: The glass is upright with command 0xc0 rather than 0xc8.
    type: boolean

required:
  - compatible
  - a0-gpios

dependencies:
  e-gpios: [data-gpios]
  rw-gpios: [e-gpios]

unevaluatedProperties: false

examples:
  - |
    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        display@0 {
            compatible = "powertip,pe12864wrf-022-h-q", "sitronix,st7565s";
            reg = <0>;
            spi-max-frequency = <10000000>;
            a0-gpios = <&gpio 25 0>;
            reset-gpios = <&gpio 24 1>;
            sitronix,contrast = <41>;
        };
    };
