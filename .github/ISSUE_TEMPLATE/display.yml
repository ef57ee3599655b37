# SPDX-License-Identifier: GPL-2.0
name: Report on a display
description: It works, or it does not. Either helps, since the drivers are tested only on emulated displays.
body:
  - type: input
    attributes:
      label: Display
      description: Its name or part number, its size, and the chip if you know it.
      placeholder: 1.8 inch 128x160, red tab, ST7735R
    validations:
      required: true
  - type: input
    attributes:
      label: Overlay
      description: Your dtoverlay line, or where your device tree node came from.
      placeholder: dtoverlay=st7735r-redtab-spi,rotation=90
  - type: textarea
    attributes:
      label: What happens
      description: >-
        What did you do, and what did you see? A photograph of `sudo lcdctl card` says most.
        Say so if the display works with another driver.
    validations:
      required: true
  - type: textarea
    attributes:
      label: Output of `sudo lcdctl report`
      description: >-
        It has no host name, user name or serial number. If the installation failed, paste the
        end of its output, and the first `error:` line of the make.log that it names.
      render: text
    validations:
      required: true
