# SPDX-License-Identifier: LGPL-2.1-or-later
"""Training material from Debian's packages alone."""

from functools import cache

from binaqual_learned import material


@cache
def sounds():
    clips = [material.read_clip(p) for p in sorted(material.SONIC_PI.glob("tabla_*.flac"))]
    head = material.read_head(material.KEMAR)
    noises = {"choir": material.read_clip(material.SONIC_PI / "ambi_choir.flac")}
    voice = material.read_speakers([material.KTUBERLING / "ca"])
    return material.Material(voice, [clips], clips, noises, [head], room=head)
