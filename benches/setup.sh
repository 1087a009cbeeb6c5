#!/bin/sh
# Installs what the peers need on Debian, and compiles CasADi's generated C and DAQP into .peers/lib.
set -eu
cd "$(dirname "$0")"

missing=
for package in build-essential cmake python3-venv; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
if [ -n "$missing" ]; then
    [ "$(id -u)" = 0 ] && sudo= || sudo=sudo
    $sudo apt-get update
    $sudo apt-get install -y $missing
fi

# CasADi's wheel also holds the builds of Ipopt, fatrop and Bonmin that are timed.
[ -d .peers/venv ] || python3 -m venv .peers/venv
.peers/venv/bin/pip install --quiet casadi==3.8.2
.peers/venv/bin/python -B casadi/generate.py .peers/lib

# DAQP's C comes in its source package for Python.
source=.peers/daqp-0.11.0/csrc
if [ ! -d $source ]; then
    .peers/venv/bin/pip download --quiet --no-deps --no-binary=daqp --dest .peers daqp==0.11.0
    tar -xf .peers/daqp-0.11.0.tar.gz -C .peers
fi
gcc -w -O3 -march=native -fassociative-math -fno-signed-zeros -fno-trapping-math -fno-semantic-interposition \
    -shared -fPIC -I$source/include daqp/shim.c $source/src/*.c -lm -o .peers/lib/daqp.so
