#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# The checks that need PyTorch: mypy with its annotations, training steps, and the example.
set -euo pipefail
# shellcheck source=core/python/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"

cd "$root"
./dev need ffmpeg fluid-soundfont-gm libfluidsynth3 libmysofa1 sonic-pi-samples ktuberling-data
enter_environment
[[ -f $BINAQUAL_LIBRARY ]] || ./dev build # in CI it is there, and other stages are using it
mypy --config-file core/python/pyproject.toml --cache-dir build/learned/mypy \
    core/python/binaqual_learned tests/validation/learned/*.py \
    tests/core/python/write_vectors.py examples/learned_loss.py
pytest -q -p no:cacheprovider --confcutdir tests/core/python tests/core/python/test_*.py
