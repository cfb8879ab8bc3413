# What differs between boards with an RP2040. It sets `board_definitions`.

set(GAUSSCARD_USB_VID 0x1209 CACHE STRING "The USB vendor ID")
set(GAUSSCARD_USB_PID 0x0001 CACHE STRING "The USB product ID")
set(GAUSSCARD_LED high CACHE STRING "The kind of LED: high, low, ws2812 or none")
set(GAUSSCARD_LED_PIN 25 CACHE STRING "The LED's GPIO")
set(GAUSSCARD_BUTTON bootsel CACHE STRING "The button: bootsel, none, or a GPIO that it grounds")

function(require name pattern meaning)
  if(NOT GAUSSCARD_${name} MATCHES "^(${pattern})$")
    message(FATAL_ERROR "GAUSSCARD_${name} is '${GAUSSCARD_${name}}', but takes ${meaning}")
  endif()
endfunction()

set(gpio "[12]?[0-9]")
string(REPEAT "[0-9A-Fa-f]" 4 four_digits)
require(USB_VID "0x${four_digits}" "0x and four hexadecimal digits")
require(USB_PID "0x${four_digits}" "0x and four hexadecimal digits")
require(LED "high|low|ws2812|none" "high, low, ws2812 or none")
require(LED_PIN ${gpio} "a GPIO from 0 to 29")
require(BUTTON "bootsel|none|${gpio}" "bootsel, none, or a GPIO from 0 to 29")
if(GAUSSCARD_BUTTON STREQUAL GAUSSCARD_LED_PIN AND NOT GAUSSCARD_LED STREQUAL none)
  message(FATAL_ERROR "GAUSSCARD_BUTTON and GAUSSCARD_LED_PIN name the same GPIO")
endif()

string(TOUPPER ${GAUSSCARD_LED} led)
string(TOUPPER ${GAUSSCARD_BUTTON} button)
set(button_pin 0)
if(button MATCHES "^${gpio}$")
  set(button_pin ${button})
  set(button ON_PIN)
endif()
set(board_definitions
    GC_USB_VID=${GAUSSCARD_USB_VID} GC_USB_PID=${GAUSSCARD_USB_PID}
    GC_LED=LED_${led} GC_LED_PIN=${GAUSSCARD_LED_PIN}
    GC_BUTTON=BUTTON_${button} GC_BUTTON_PIN=${button_pin})
