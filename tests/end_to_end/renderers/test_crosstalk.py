import netCDF4
import numpy as np
import pytest
from scipy.signal import lfilter

from harness import KEMAR, at, one_source, sine
from measures import click_db, db
from panning import RATE, circle, preset, responses, vectors
from sofa_files import Sofa, head_responses

FREQUENCIES = np.arange(500, 6001, 20)
SIDES = [(70, 0), (-70, 0)]


def transfer(pairs, rate=RATE):
    """Frequency x channel x source, from source x frame x channel."""
    turns = np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(pairs.shape[1])) / rate)
    return np.tensordot(turns, pairs, (1, 1)).swapaxes(1, 2)


def measured_head(file, span, yaw=0):
    """From loudspeakers to ears, straight from the SOFA file."""
    with netCDF4.Dataset(file) as sofa:
        places = vectors(sofa["SourcePosition"][:, :2])
        rows = np.argmax(vectors([(span / 2 - yaw, 0), (-span / 2 - yaw, 0)]) @ places.T, axis=1)
        return transfer(np.array(sofa["Data.IR"][:])[rows].swapaxes(1, 2), float(sofa["Data.SamplingRate"][0]))


def delivered(pinna, head, hrtf, **parameters):
    """Two sources give two pairs of ear signals, and so the matrix from the wanted signals to the heard ones."""
    wanted = transfer(responses(pinna, preset("binaural", hrtf=str(hrtf)), SIDES, 2048, 600))
    played = transfer(responses(pinna, preset("crosstalk", hrtf=str(hrtf), **parameters), SIDES, 2048, 600))
    return head @ played @ np.linalg.inv(wanted)


def separation_db(matrix):
    """At each frequency, for the worse ear."""
    return np.minimum(db(matrix[:, 0, 0] / matrix[:, 1, 0]), db(matrix[:, 1, 1] / matrix[:, 0, 1]))


def test_each_ear_hears_its_own_signal_20_db_above_the_other_s(pinna):
    heard = delivered(pinna, measured_head(KEMAR, 60), KEMAR)
    separation = separation_db(heard)
    print(f"separation: least {separation.min():.1f} dB, median {np.median(separation):.1f} dB")
    assert separation.min() > 20
    assert np.ptp(db(heard[:, 0, 0])) < 3


def with_excess_phase(angles):
    """The ear that is turned away hears through an all-pass, which minimum-phase filters cannot show."""
    pairs = np.pad(head_responses(angles), [(0, 0), (0, 0), (0, 100)])
    far = vectors(angles)[:, 1:2] * [1, -1] < 0
    pairs[far] = lfilter([0.81, -1.6, 1], [1, -1.6, 0.81], pairs[far])
    return pairs


@pytest.mark.parametrize("span, right_ear", [(20, 1), (60, 1), (60, -1), (50, 1)],
                         ids=["narrow", "wide", "one ear inverted in the file", "between measurements"])
def test_the_canceller_follows_the_measured_phase(pinna, span, right_ear):
    file = Sofa(with_excess_phase(circle(36)) * [[1], [right_ear]], circle(36)).save(pinna.folder / "set.sofa")
    head = transfer(with_excess_phase([(span / 2, 0), (-span / 2, 0)]).swapaxes(1, 2))
    heard = delivered(pinna, head, file, span=span, boost_db=24)
    assert separation_db(heard).min() > 20
    assert np.abs(np.angle(heard[:, 0, 0] / heard[:, 1, 1])).max() < 0.1


def test_monitored_through_the_same_head_s_whole_responses_it_is_binaural_sound(pinna):
    monitored = {**preset("crosstalk"), "monitor": preset("brir", brir=str(KEMAR))}
    heard, wanted = (transfer(responses(pinna, renderer, SIDES, 2048, 600)) for renderer in (monitored, "binaural"))
    assert separation_db(heard @ np.linalg.inv(wanted)).min() > 20


@pytest.mark.parametrize("yaw", [20, -10])
def test_a_followed_head_hears_the_sources_where_they_are(pinna, yaw):
    listener = {"head": {"yaw": yaw}}
    wanted = transfer(responses(pinna, "binaural", SIDES, 2048, 600, listener=listener))
    followed, fixed = (transfer(responses(pinna, preset("crosstalk", follow_head=follows), SIDES, 2048, 600,
                                          listener=listener)) for follows in (True, False))
    through = measured_head(KEMAR, 60, yaw)
    separation = separation_db(through @ followed @ np.linalg.inv(wanted))
    print(f"separation: 5% under {np.percentile(separation, 5):.1f} dB, median {np.median(separation):.1f} dB")
    assert np.percentile(separation, 5) > 20
    assert np.median(separation_db(through @ fixed @ np.linalg.inv(wanted))) < 10


def test_a_followed_head_turns_without_a_click(pinna):
    scene = one_source(sine(440), at(50), 1.2, renderer=preset("crosstalk", follow_head=True),
                       listener={"head": {"yaw": -25, "pitch": 5}},
                       timeline=[{"at": 0.2, "listener": {"head": {"yaw": 25, "pitch": 5}}, "over": 0.8}])
    assert click_db(pinna.render(scene)[RATE // 10:], RATE) < -70
