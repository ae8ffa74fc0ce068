"""Compares `binaural` with the responses in a SOFA file, whole or thinned out. Run it on such files."""
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import soundfile
from scipy.spatial import ConvexHull

from harness import Pinna, at
from measures import band_levels_db, db, interaural_delay_s, rms
from panning import RATE, preset, responses, sphere, vectors
from sofa_files import Sofa


def read_set(file):
    """The angles, the responses as direction x frame x ear, the stored delays and the rate."""
    with netCDF4.Dataset(file) as sofa:
        sofa.set_auto_mask(False)
        pairs = sofa["Data.IR"][:].transpose(0, 2, 1)
        return (sofa["SourcePosition"][:][:, :2], pairs, np.broadcast_to(sofa["Data.Delay"][:], (len(pairs), 2)),
                round(float(sofa["Data.SamplingRate"][0])))


def spread(count, most):
    return np.sort(np.random.default_rng(1).permutation(count)[:most])


def convolution_errors_db(pinna, file, most, renderer="headphones-reference", **parameters):
    """Of noise from up to `most` measured directions against its convolution with the file, up to 16 kHz.

    One gain and one delay are fitted to all directions and both ears. Returns the error's energy over each ear's own,
    and the RMS difference of level over steps of 50 Hz from 200 Hz."""
    angles, pairs, stored, rate = read_set(file)
    rows, lead, size = spread(len(angles), most), 512, 4096
    burst = np.random.default_rng(2).standard_normal(512).astype(np.float32) / 400
    sources = []
    for i, row in enumerate(rows):
        soundfile.write(pinna.folder / f"burst{i}.wav", np.pad(burst, (lead + i * size, 0)), rate, "FLOAT")
        sources.append({"name": f"s{i}", "signal": {"file": f"burst{i}.wav"}, "position": at(*angles[row].tolist(), 2)})
    heard = pinna.render({"sample_rate": rate, "duration": len(rows) * size / rate, "sources": sources,
                          "renderer": preset(renderer, **{"hrtf": str(file), **parameters})})
    heard = heard.reshape(len(rows), size, 2)
    convolved = [[np.convolve(burst, ear) for ear in pairs[row].T] for row in rows]
    f = np.fft.rfftfreq(size, 1 / rate)
    turn = -2j * np.pi * f[f <= 16000] / rate
    wanted = np.fft.rfft(convolved, size)[..., :len(turn)] * np.exp(turn * stored[rows, :, None])
    found = np.fft.rfft(heard.transpose(0, 2, 1))[..., :len(turn)]
    cross = (found * wanted.conj()).sum(axis=(0, 1))
    delay = float(np.argmax(np.fft.irfft(cross, size)))
    for _ in range(8):  # Newton's method, for the peak of the correlation
        turned = cross * np.exp(-turn * delay)
        delay += (turned * turn).sum().real / (turned * turn ** 2).sum().real
    wanted *= np.exp(turn * delay)
    wanted *= np.vdot(wanted, found).real / np.vdot(wanted, wanted).real
    steps = np.round(np.arange(200, 16001, 50) * size / rate).astype(int).clip(max=len(turn) - 1)
    level = db(found[..., steps]) - db(wanted[..., steps])
    return db(np.linalg.norm(found - wanted, axis=2) / np.linalg.norm(wanted, axis=2)), level.std(axis=2)


def thinned(angles, count):
    """The rows of `count` directions that are spread evenly over the part of the sphere that was measured."""
    placed = vectors(angles)
    even = vectors(sphere(round(2 * count / (1 - placed[:, 2].min())))[:count])
    return np.unique(np.argmax(even @ placed.T, axis=1))


def three_point_blend(pairs, delays_s, known, wanted):
    """Of filters and of interaural delays, each by the weights of the triangle around a direction."""
    corners = ConvexHull(vectors(known)).simplices
    weights = np.einsum("tij,nj->nti", np.linalg.pinv(vectors(known)[corners].transpose(0, 2, 1)), vectors(wanted))
    best = weights.min(axis=2).argmax(axis=1)
    weights = weights[np.arange(len(best)), best]
    weights /= weights.sum(axis=1, keepdims=True)
    return np.einsum("nk,nkfe->nfe", weights, pairs[corners[best]]), (weights * delays_s[corners[best]]).sum(axis=1)


def minimum_phase(pairs, size=4096):
    cepstrum = np.fft.irfft(np.log(np.abs(np.fft.rfft(pairs, size, axis=1)) + 1e-9), axis=1)
    cepstrum[:, 1:size // 2] *= 2
    cepstrum[:, size // 2 + 1:] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum, axis=1)), axis=1)[:, :pairs.shape[1]]


def sparse_errors(pinna, file, count, most, settings):
    """The mean errors at up to `most` directions that a set thinned to `count` lacks: of the third octaves in dB, of
    the interaural level in dB, and of the interaural delay in µs. The rows are NumPy's blend, then each setting."""
    angles, pairs, _, rate = read_set(file)
    kept = thinned(angles, count)
    others = np.setdiff1d(np.arange(len(angles)), kept)
    others = others[spread(len(others), most)]
    Sofa(pairs[kept].transpose(0, 2, 1), angles[kept], rate).save(pinna.folder / "thin.sofa")

    def cues(some, own_rate):
        levels = np.array([band_levels_db(pair, own_rate) for pair in some])
        widths = 2 ** (np.arange(levels.shape[1]) / 3)
        energy_db = 10 * np.log10(np.einsum("nbe,b->ne", 10 ** (levels / 10), widths))
        return [levels, -np.diff(energy_db)[:, 0], np.array([interaural_delay_s(pair, own_rate) for pair in some])]

    filters = minimum_phase(pairs[kept])
    blended, delays_s = three_point_blend(filters, cues(pairs[kept], rate)[2] - cues(filters, rate)[2], angles[kept],
                                          angles[others])
    found = [cues(blended, rate)]
    found[0][2] += delays_s
    for parameters in settings:
        renderer = preset("binaural", hrtf="thin.sofa", calibration="none", **parameters)
        found.append(cues(responses(pinna, renderer, angles[others], 512, 128), RATE))
    levels, interaural_db, delay_s = cues(pairs[others], rate)
    return np.array([[rms((a - levels).swapaxes(0, 1)).mean(), np.abs(b - interaural_db).mean(),
                      1e6 * np.abs(c - delay_s).mean()] for a, b, c in found])


def print_tables(pinna, files):
    print("| set | error, median and worst | level, `headphones-reference` | level, `binaural` |\n|---|--:|--:|--:|")
    for file in files:
        error, level = convolution_errors_db(pinna, file, 100)
        plain = convolution_errors_db(pinna, file, 100, "binaural")[1]
        print(f"| {file.stem} | {np.median(error):.0f}, {error.max():.0f} dB | {level.mean():.2f} dB "
              f"| {plain.mean():.2f} dB |", flush=True)
    print("\n| set | directions | three points | `linear` | `smooth` | `upsample` |\n|---|--:|--:|--:|--:|--:|")
    for file in files:
        for count in (19, 100) if np.ptp(read_set(file)[0][:, 1]) > 90 else ():
            rows = sparse_errors(pinna, file, count, 150, [{"interpolation": "linear"}, {}, {"upsample": True}])
            print(f"| {file.stem} | {count} | " + " | ".join("{:.2f}, {:.2f}, {:.0f}".format(*row) for row in rows)
                  + " |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_tables(Pinna(Path(folder)), [Path(name).resolve() for name in sys.argv[1:]])
