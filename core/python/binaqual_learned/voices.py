# SPDX-License-Identifier: LGPL-2.1-or-later
"""Speech from three Piper voices, each trained on public-domain recordings."""

import json
import random
import wave
from pathlib import Path

from .files import replacing

REPOSITORY = "rhasspy/piper-voices"
# The number of sentences to take from each voice; the last voice is several times slower.
VOICES = {
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium": 36,
    "en/en_US/john/medium/en_US-john-medium": 48,
    "en/en_GB/cori/high/en_GB-cori-high": 16,
}
PHRASES = (
    "The ship's cook|Six thirsty judges|A young zebra|Her father|Nobody in the village|"
    "My oldest neighbor|Each of the children|That cheerful plumber|Yes, we all|Oh, you",
    "pushed|measured|quickly chose|never saw|would enjoy|photographed|hid|bought|threw away",
    "a huge yellow box|five sharp knives|the wooden spoon|some fresh cheese|our garage door|"
    "eight, nine, or ten eggs|the noisy engine|a bag of oysters",
    "on Thursday.|before the long winter.|beside the church?|without asking why!|at home.|"
    "while it rained.|in June, as usual.|again and again?",
)


def _speak(voice: str, paths: list[Path]) -> None:
    # Imported here, so that only a run that has to synthesize needs these packages.
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from piper import PiperConfig, PiperVoice

    onnxruntime.set_seed(1)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(hf_hub_download(REPOSITORY, f"{voice}.onnx"), options)
    settings = json.loads(Path(hf_hub_download(REPOSITORY, f"{voice}.onnx.json")).read_bytes())
    speaker = PiperVoice(session=session, config=PiperConfig.from_dict(settings))
    chooser = random.Random(voice)
    for path in paths:
        sentence = " ".join(chooser.choice(part.split("|")) for part in PHRASES)
        with replacing(path) as partial, wave.open(str(partial), "wb") as file:
            speaker.synthesize_wav(sentence, file)


def synthesize(cache: Path) -> list[list[Path]]:
    """The files of each voice, made unless `cache` has them."""
    cache.mkdir(parents=True, exist_ok=True)
    groups = []
    for voice, count in VOICES.items():
        paths = [cache / f"{Path(voice).name}-{index:03}.wav" for index in range(count)]
        if not all(path.exists() for path in paths):
            _speak(voice, paths)
        groups.append(paths)
    return groups
