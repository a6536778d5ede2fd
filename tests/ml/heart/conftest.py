import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from signals.pcg.labels import Source
from signals.simulate.distractors import simulate_distractor
from signals.simulate.heart import simulate_heart

PEOPLE = 8


def write_heart(path, rate_hz, seed, murmur):
    """Write a simulated heart, and give the onset of each state from the first S1."""
    heart = simulate_heart(
        duration_s=6,
        rate_hz=rate_hz,
        heart_rate_bpm=70 + seed,
        seed=seed,
        murmur="holosystolic" if murmur else None,
    )
    soundfile.write(path, heart.audio.samples[0], rate_hz)
    centres_s = np.sort(np.concatenate([heart.s1_s, heart.s2_s]))
    return (centres_s[:, None] + [-0.05, 0.05]).ravel()


def write_circor(folder):
    (folder / "training_data").mkdir(parents=True)
    rows = [
        "Patient ID,Murmur,Murmur locations,Systolic murmur timing,Systolic murmur grading,"
        "Additional ID"
    ]
    for index in range(PEOPLE + 1):
        visit, murmur = 100 + index, index % 2 == 1
        other = {0: f"{100 + PEOPLE}.0", PEOPLE: "100.0"}.get(index, "nan")
        labels = "Present,MV+TV,Holosystolic,III/VI" if murmur else "Absent,nan,nan,nan"
        rows.append(f"{visit},{labels},{other}")
        path = folder / "training_data" / f"{visit}_MV.wav"
        onsets_s = write_heart(path, 4000, index, murmur)
        lines = [f"0\t{onsets_s[0]}\t0"]
        lines += [
            f"{onsets_s[n]}\t{onsets_s[n + 1]}\t{n % 4 + 1}" for n in range(len(onsets_s) - 1)
        ]
        path.with_suffix(".tsv").write_text("\n".join(lines))
    (folder / "training_data.csv").write_text("\n".join(rows))


def write_physionet(folder):
    notes = folder / "annotations"
    sounds, states = folder / "training-a", notes / "hand_corrected" / "training-a_StateAns"
    for each in (sounds, states, notes / "updated" / "training-a"):
        each.mkdir(parents=True)
    appendix, labels = ["Challenge record name,Original record name,Subject ID,# Raw record"], []
    for index in range(PEOPLE):
        name, abnormal = f"a{index:04}", index % 2 == 1
        appendix.append(f"{name},C{index}S1,,")
        labels.append(f"{name},{1 if abnormal else -1},1")
        onsets_s = write_heart(sounds / f"{name}.wav", 2000, 20 + index, abnormal)
        cells = [
            [round(onset_s * 2000) + 1, ["S1", "systole", "S2", "diastole"][n % 4]]
            for n, onset_s in enumerate(onsets_s)
        ]
        savemat(states / f"{name}_StateAns.mat", {"state_ans": np.array(cells, dtype=object)})
    (notes / "Online Appendix_training_set.csv").write_text("\n".join(appendix))
    (notes / "updated" / "training-a" / "REFERENCE_withSQI.csv").write_text("\n".join(labels))


def write_esc(folder):
    (folder / "audio").mkdir(parents=True)
    (folder / "meta").mkdir()
    rows = ["filename,category,esc10", "1-99-A-1.wav,footsteps,False"]
    for index in range(4):
        name = f"1-{index}-A-38.wav"
        rows.append(f"{name},clock_tick,True")
        sound = simulate_distractor(Source.TICKING, duration_s=5, rate_hz=2000, seed=index)
        soundfile.write(folder / "audio" / name, sound, 2000)
    (folder / "meta" / "esc50.csv").write_text("\n".join(rows))


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    """Simulated recordings, laid out as the publishers lay out their downloads."""
    folder = tmp_path_factory.mktemp("downloads")
    write_circor(folder / "circor-heart-sound" / "1.0.3")
    write_physionet(folder / "challenge-2016" / "1.0.0")
    write_esc(folder / "ESC-50-master")
    return folder
