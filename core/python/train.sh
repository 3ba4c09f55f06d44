#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Trains the learned metric, or resumes. ./dev train --help lists the options.
set -euo pipefail
# shellcheck source=core/python/environment.sh
source "$(dirname "${BASH_SOURCE[0]}")/environment.sh"

# Said before gigabytes are installed.
if [[ ! -d $data && " $* " != *" --data"* && " $* " != *" --help "* ]]; then
    cat >&2 <<END
train: there is no data folder. Set BINAQUAL_TEST_DATA, or pass --data, to a folder with
  sources/*.flac  dry speech from VCTK
  heads/          the SOFA files of IRCAM LISTEN 1008, 1013 and 1022 and of CIPIC subject 003
  rooms/Room_A/   the 16 kHz responses of IoSR-Surrey/RealRoomBRIRs
docs/learned.md says where each comes from.
END
    exit 2
fi

"$root/dev" need ffmpeg festvox-ru fluid-soundfont-gm gcin-voice libfluidsynth3 libmysofa1 \
    pocketsphinx-testdata sonic-pi-samples
"$root/dev" build
enter_environment
exec python -m binaqual_learned --data "$data" --work "$root/build/learned" "$@"
