# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Sourced by the scripts that need PyTorch. It sets `root` and `data`, and defines enter_environment.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck disable=SC2034 # for the scripts that source this
data=${BINAQUAL_TEST_DATA:-$root/../shared/data}

# Puts the pinned virtual environment on the path. The first call installs it, which takes 7 GB.
enter_environment() {
    local package=$root/core/python venv
    venv=$("$root/dev" venv learned "$package/requirements.txt")
    export PATH=$venv/bin:$PATH PYTHONPATH=$package
    export BINAQUAL_LIBRARY=$root/build/core/libbinaqual.so # the grader's teacher
    export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
    # Otherwise glibc hands every large tensor back to the kernel, and faults it in again.
    export MALLOC_MMAP_THRESHOLD_=$((1 << 30)) MALLOC_TRIM_THRESHOLD_=$((1 << 31))
}
