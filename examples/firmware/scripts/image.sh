# shellcheck shell=bash
# Runs and inspects a built program.

readonly IMAGES=target/$TARGET/release

# With `-icount shift=0`, each instruction takes one nanosecond of the emulated clock.
emulate() {
    timeout 120 qemu-system-arm -machine mps2-an386 -display none -serial none -monitor none \
        -semihosting-config enable=on,target=native -icount shift=0 -kernel "$IMAGES/$1" 2>&1
}

flash_bytes() { arm-none-eabi-size "$IMAGES/$1" | awk 'NR == 2 { print $1 + $2 }'; }

static_bytes() { arm-none-eabi-size "$IMAGES/$1" | awk 'NR == 2 { print $2 + $3 }'; }

# This FPU has no f64, so any use of it calls one of these routines.
double_precision_routines() {
    arm-none-eabi-nm "$IMAGES/$1" | awk '$3 ~ /^__aeabi_(c?d|[a-z]+2d$)|^__[a-z]+df[a-z]*[0-9]?$/ { print $3 }'
}

require_single_precision() {
    local routines
    routines=$(double_precision_routines "$1")
    [[ -z $routines ]] || fail "$1 links f64 arithmetic: ${routines//$'\n'/ }"
}

# The entries of opt-core's `method` folder that any instruction came from, inlined or not.
# `descent_method` is no method, but declares the options of several.
linked_methods() {
    arm-none-eabi-objdump --disassemble --line-numbers --inlines "$IMAGES/$1" |
        sed -n 's|.*opt-core/src/method/\([a-z_]*\).*|\1|p' | grep -vx descent_method | sort -u | xargs
}
