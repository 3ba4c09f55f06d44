# SPDX-License-Identifier: LGPL-2.1-or-later
"""Dry sources, heads and rooms, and which of them each split may see."""

from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

from . import music, voices

Audio = NDArray[np.float32]

RATE = 16000
HRIR_TAPS = 128
# Rates to which the material is resampled and then played at RATE: other voices, noises and
# head sizes at no cost.
VOICE_RATES = (12800, 14400, 16000, 17600, 20000)
NOISE_RATES = (4000, 8000, 12000, 16000, 24000)
HEAD_RATES = (14400, 15200, 16000, 16800, 17600)

SONIC_PI = Path("/usr/share/sonic-pi/samples")
KLETTRES = Path("/usr/share/klettres")
KTUBERLING = Path("/usr/share/ktuberling/sounds")
GAME_MUSIC = Path("/usr/share/games/asc/music")
KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
# Recorded speech for the grader: by Debian's package, its folder and the files of each speaker.
RECORDED = {
    "festvox-ru": ("/usr/share/festival/voices/russian/msu_ru_nsh_clunits/wav", "*[05].wav"),
    "gcin-voice": ("/usr/share/gcin-voice/ogg", "*[12]/5.ogg"),  # the other voice is copyleft
    "pocketsphinx-testdata": ("/usr/share/pocketsphinx/test/data", "librivox/*.wav", "cards/*.wav"),
}

# The splits. Nothing under a copyleft license is in "train", so none of it is in the weights.
HEADS = {
    "train": (
        "3DTI_HRTF_IRC1008_512s_48000Hz.sofa",
        "3DTI_HRTF_IRC1013_512s_48000Hz.sofa",
        "3DTI_HRTF_IRC1022_512s_48000Hz.sofa",
        "CIPIC_subject_003_hrir_final.sofa",
        str(KEMAR),
    ),
    "validation": ("3DTI_HRTF_IRC1031_512s_48000Hz.sofa",),
    "held-out": ("3DTI_HRTF_IRC1032_512s_48000Hz.sofa", "HRIR_CIRC360.sofa"),
}
ROOMS = {"train": "Room_A", "validation": "Room_B", "held-out": "Room_C"}
NOISES = {
    "validation": ("vinyl_hiss", "ambi_lunar_land"),
    "held-out": ("ambi_sauna", "loop_3d_printer"),
}
MUSIC = {
    "validation": [
        GAME_MUSIC / f"{n}.mp3" for n in ("frontiers", "machine_wars", "time_to_strike")
    ],
    "held-out": [
        Path(f"codec/{n}48_stereo.flac") for n in ("guitar", "harpsichord", "ravel", "steely")
    ],
}
# Languages that KLettres lacks, so that no volunteer speaks in both splits.
VALIDATION_LANGUAGES = ("ca", "el", "gl", "nn", "sl", "wa")
CLIPS_PER_LANGUAGE = 40
INSTRUMENTS = ("drum", "elec", "guit", "loop", "perc", "sn", "tabla", "glitch")
NOISE_FAMILIES = ("ambi", "loop", "vinyl", "mehackit", "misc")

ACTIVITY_BLOCK = 160
ACTIVITY_RANGE_DB = 35.0


class MissingMaterialError(Exception):
    """A file that training or validation needs is absent; the message says what to get."""


@dataclass(frozen=True)
class Responses:
    """Binaural impulse responses of a head or a room. Degrees; left and up are positive."""

    name: str
    filters: Audio  # direction, ear, tap
    azimuth: Audio
    elevation: Audio

    def nearest(self, azimuth: float, elevation: float = 0.0) -> int:
        """The index of the measured direction closest to the given one."""
        own, wanted = np.radians(self.elevation), np.radians(elevation)
        turn = np.cos(np.radians(self.azimuth - azimuth))
        return int(np.argmax(np.sin(own) * np.sin(wanted) + np.cos(own) * np.cos(wanted) * turn))


@dataclass(frozen=True)
class Material:
    """What scenes are made from. A speaker or an instrument is a list of clips."""

    speakers: list[list[Audio]]
    instruments: list[list[Audio]]
    music: list[Audio]
    noises: dict[str, Audio]
    heads: list[Responses]
    room: Responses


def resample(audio: NDArray[np.floating], rate: int, new_rate: int) -> Audio:
    """Resample along the last axis."""
    return np.asarray(resample_poly(audio, new_rate, rate, axis=-1), dtype=np.float32)


def read_clip(path: Path, rate: int = RATE) -> Audio:
    """The first channel of a file at unit power, without the silence at its ends."""
    samples, file_rate = soundfile.read(path, dtype="float32", always_2d=True)
    clip = resample(samples[:, 0] - samples[:, 0].mean(), file_rate, rate)
    blocks = np.pad(clip, (0, -len(clip) % ACTIVITY_BLOCK)).reshape(-1, ACTIVITY_BLOCK)
    power = np.mean(blocks**2, axis=1)
    active = np.flatnonzero(power >= power.max() * 10 ** (-ACTIVITY_RANGE_DB / 10))
    clip = blocks[max(active[0] - 1, 0) : active[-1] + 2].ravel()
    return np.asarray(clip / (clip.std() + 1e-9), dtype=np.float32)


def read_head(path: Path, rate: int = RATE) -> Responses:
    """A SOFA file with spherical source positions, its onset delays applied."""
    with h5py.File(path) as sofa:
        raw, position = sofa["Data.IR"][:], sofa["SourcePosition"][:]
        file_rate = int(sofa["Data.SamplingRate"][0])
        delay = np.broadcast_to(sofa["Data.Delay"][:], raw.shape[:2])
    size = 2 * raw.shape[-1]
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * delay[..., None])
    filters = resample(np.fft.irfft(np.fft.rfft(raw, size) * turn), file_rate, rate)
    start = max(int(np.percentile(np.abs(filters).max(axis=1).argmax(axis=1), 5)) - 16, 0)
    filters = np.pad(filters, ((0, 0), (0, 0), (0, HRIR_TAPS)))[..., start : start + HRIR_TAPS]
    filters = filters / np.sqrt(np.mean(np.sum(filters**2, axis=-1)))
    azimuth, elevation = position[:, :2].T.astype(np.float32)
    return Responses(path.stem, filters, (azimuth + 180) % 360 - 180, elevation)


def read_room(folder: Path) -> Responses:
    """One of the Surrey rooms, whose file names count azimuth clockwise."""
    paths = sorted(folder.glob("*deg_16k.wav"))
    filters = np.stack([soundfile.read(path, dtype="float32")[0].T for path in paths])
    angles = [-float(path.stem.split("_")[-2].removesuffix("deg")) for path in paths]
    azimuth = np.array(angles, dtype=np.float32)
    return Responses(folder.name, filters, azimuth, np.zeros_like(azimuth))


def check_present(data: Path, split: str) -> None:
    """Raise MissingMaterialError with a list of everything that the split lacks."""
    needs = {data / "heads" / name: "a measured head" for name in HEADS[split]}
    needs[data / "rooms" / ROOMS[split]] = "responses from IoSR-Surrey/RealRoomBRIRs, 16 kHz"
    needs[SONIC_PI] = "Debian's sonic-pi-samples"
    if split == "train":
        needs[KEMAR] = "Debian's libmysofa1"
        needs[data / "sources"] = "dry speech from VCTK, as FLAC files"
        needs[music.SOUND_FONT] = "Debian's fluid-soundfont-gm"
        needs |= {Path(folder): f"Debian's {name}" for name, (folder, *_) in RECORDED.items()}
    elif split == "validation":
        needs[KTUBERLING] = "Debian's ktuberling-data"
        needs[GAME_MUSIC] = "Debian's asc-music"
    else:
        needs[KLETTRES] = "Debian's klettres-data"
        needs |= {data / path: "music from TCDAudio14" for path in MUSIC[split]}
    missing = [f"  {path}: {what}" for path, what in needs.items() if not path.exists()]
    if missing:
        advice = "Set BINAQUAL_TEST_DATA to the data folder; docs/learned.md lists the sources."
        raise MissingMaterialError("\n".join([f"The {split} split needs:", *missing, advice]))


def read_speakers(folders: list[Path]) -> list[list[Audio]]:
    """Some clips from each folder that has any: a language of KLettres or KTuberling."""
    speakers = []
    for folder in folders:
        paths = sorted(p for p in folder.rglob("*") if p.suffix in (".ogg", ".opus"))
        if paths:
            stride = max(len(paths) // CLIPS_PER_LANGUAGE, 1)
            speakers.append([read_clip(path) for path in paths[::stride][:CLIPS_PER_LANGUAGE]])
    return speakers


def _samples(families: tuple[str, ...]) -> list[Path]:
    reserved = [name for names in NOISES.values() for name in names]
    paths = [path for family in families for path in sorted(SONIC_PI.glob(f"{family}_*.flac"))]
    return [path for path in paths if path.stem not in reserved]


def load_training(data: Path, cache: Path) -> Material:
    """The material that the weights come from. What is synthesized is kept in `cache`."""
    check_present(data, "train")
    recorded = sorted((data / "sources").glob("*.flac"))
    # The recorded speech is listed twice: it is short, but the only speech that is real.
    groups = [recorded, recorded, *voices.synthesize(cache / "voices")]
    return Material(
        speakers=[[read_clip(p, rate) for p in paths] for paths in groups for rate in VOICE_RATES],
        instruments=[[read_clip(path) for path in _samples((name,))] for name in INSTRUMENTS],
        music=[read_clip(path) for path in music.synthesize(cache / "music")],
        noises={
            f"{path.stem}-{rate}": read_clip(path, rate)
            for path in _samples(NOISE_FAMILIES)
            for rate in NOISE_RATES
        },
        heads=[read_head(data / "heads" / n, rate) for n in HEADS["train"] for rate in HEAD_RATES],
        room=read_room(data / "rooms" / ROOMS["train"]),
    )


def with_recorded_speech(material: Material) -> Material:
    """Synthesized voices have a vocoder's flaws, which the grader must not take for the norm."""
    groups = [sorted(Path(root).glob(p)) for root, *patterns in RECORDED.values() for p in patterns]
    more = [[read_clip(p, rate) for p in paths] for paths in groups for rate in VOICE_RATES[:3]]
    return replace(material, speakers=[*material.speakers, *more, *more])


def load_unseen(data: Path, split: str) -> Material:
    """The "validation" split, for choosing among runs, or the "held-out" one, for reporting."""
    check_present(data, split)
    if split == "validation":
        folders = [KTUBERLING / language for language in VALIDATION_LANGUAGES]
    else:
        folders = sorted(path for path in KLETTRES.iterdir() if path.is_dir())
    return Material(
        speakers=read_speakers(folders),
        instruments=[],
        music=[read_clip(data / path) for path in MUSIC[split]],
        noises={name: read_clip(SONIC_PI / f"{name}.flac") for name in NOISES[split]},
        heads=[read_head(data / "heads" / name) for name in HEADS[split]],
        room=read_room(data / "rooms" / ROOMS[split]),
    )
