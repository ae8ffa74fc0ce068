"""The pictures that explain: the axes, the signal flow and a room's paths."""
import math

from svg import BLUE, GREEN, GREY, INK, ORANGE, PALE, Picture, Point, polar


def head(picture: Picture, centre: Point, nose: float | None, ears: tuple[float, ...], radius: float = 24) -> None:
    if nose is not None:
        picture.polygon([polar(centre, radius * 0.9, nose - 20), polar(centre, radius * 1.4, nose),
                         polar(centre, radius * 0.9, nose + 20)], PALE)
    for ear in ears:
        picture.circle(polar(centre, radius, ear), radius / 4, PALE)
    picture.circle(centre, radius, PALE)


def axes() -> Picture:
    picture = Picture(840, 300, "The axes, and the positive direction of each angle")
    above, side, behind = (165.0, 185.0), (350.0, 185.0), (715.0, 185.0)
    for centre, directions in ((above, {90: "x, ahead", 180: "y, left"}), (side, {0: "x, ahead", 90: "z, up"}),
                               (behind, {90: "z, up", 180: "y, left"})):
        for angle, name in directions.items():
            picture.arrow([centre, polar(centre, 120, angle)])
            x, y = polar(centre, 120, angle)
            picture.text((x, y - 8 if angle == 90 else y + 22), name)
    for x, title in ((150, "From above"), (410, "From the right"), (700, "From behind")):
        picture.text((x, 26), title, bold=True)
    for centre, start, name, label in ((above, 90, "azimuth", (128.0, 80.0)), (side, 0, "elevation", (474.0, 146.0))):
        source = polar(centre, 115, start + 50)
        picture.line([centre, source], GREY, dashed=True)
        picture.circle(source, 6, BLUE, BLUE)
        picture.turn(centre, 90, start, start + 50, BLUE)
        picture.text(label, name, BLUE)
    for centre, start, end, words in ((above, 90, 160, "Positive yaw turns\nthe nose to the left."),
                                      (side, 0, 70, "Positive pitch\nlifts the nose."),
                                      (behind, 60, -25, "Positive roll lowers\nthe right ear.")):
        picture.turn(centre, 48, start, end, ORANGE)
        picture.text((centre[0] + (40 if centre == side else 0), 255), words, ORANGE)
    head(picture, above, 90, (0, 180))
    head(picture, side, 0, ())
    picture.circle(side, 6, PALE)
    head(picture, behind, None, (0, 180))
    return picture


def signal_flow() -> Picture:
    picture = Picture(900, 290, "The signal flow, from the sources to the output")
    stages = [("Sources", "files,\ngenerators,\nlive inputs", "signals"),
              ("Propagation", "delay, Doppler,\ndistance, walls,\nair, reverb", "paths"),
              ("Renderer", "binaural, VBAP,\nAmbisonics,\nor your own", "channels"),
              ("Monitor, effects", "optional: virtual\nloudspeakers,\nequaliser", "")]
    for index, (name, words, passes) in enumerate(stages):
        left = 12 + 188 * index
        picture.box((left, 115), 124, 95, "#dcedf7" if name == "Renderer" else "#f4f4f4")
        picture.text((left + 62, 137), name, bold=True)
        picture.text((left + 62, 160), words)
        if passes:
            picture.arrow([(left + 124, 162), (left + 186, 162)])
            picture.text((left + 156, 152), passes, GREY)
        picture.arrow([(left + 62, 70), (left + 62, 113)], ORANGE)
    picture.box((12, 20), 688, 50, "#fbeadf", ORANGE)
    picture.text((356, 41), "The scene, and commands that change it", bold=True)
    picture.text((356, 59), "from the timeline, TCP, OSC, a head tracker, Python, C or C++")
    for top, name in ((85, "File or array"), (150, "Volume, guard"), (225, "Sound device")):
        picture.box((765, top), 122, 40, "#f4f4f4")
        picture.text((826, top + 25), name, bold=True)
    picture.arrow([(700, 170), (763, 170)])
    picture.arrow([(730, 170), (730, 105), (763, 105)])
    picture.arrow([(826, 190), (826, 223)])
    picture.text((450, 235), "You can exchange it while the sound plays.\nEvery renderer gets the same paths.", BLUE)
    return picture


def room_paths() -> Picture:
    picture = Picture(760, 400, "The direct sound and the first reflections in a room, seen from above")
    left, top, right, bottom = 40.0, 130.0, 420.0, 380.0
    source, listener = (130.0, 220.0), (330.0, 310.0)
    picture.box((left, top), right - left, bottom - top, "#f4f4f4")

    def arrive(*points: Point, colour: str) -> None:
        share = 1 - 22 / math.dist(points[-1], listener)
        x, y = (start + share * (end - start) for start, end in zip(points[-1], listener))
        picture.arrow([*points, (x, y)], colour)

    for axis, wall in ((0, left), (0, right), (1, top), (1, bottom)):
        image = (2 * wall - source[0], source[1]) if axis == 0 else (source[0], 2 * wall - source[1])
        share = (wall - image[axis]) / (listener[axis] - image[axis])
        x, y = (start + share * (end - start) for start, end in zip(image, listener))
        arrive(source, (x, y), colour=BLUE)
        if wall == top:
            picture.line([image, (x, y)], BLUE, dashed=True)
            picture.circle(image, 7, "white", BLUE)
            picture.text((image[0] + 16, image[1] + 4), "image source: the source mirrored in the wall", BLUE, "start")
    arrive(source, colour=ORANGE)
    picture.circle(source, 7, INK)
    picture.text((source[0] - 12, source[1] - 10), "source", anchor="end")
    head(picture, listener, 180, (90, 270), 12)
    picture.text((listener[0] + 20, listener[1] + 24), "listener", anchor="start")
    for y, colour, name, words in (
            (150, ORANGE, "Direct sound", "One path."),
            (210, BLUE, "Early reflections", "One path for each image source.\nFloor and ceiling are not shown."),
            (287, GREEN, "Late reverberation", "32 paths from all directions,\nshared by all sources. Not shown.")):
        picture.text((455, y), name, colour, "start", bold=True)
        picture.text((455, y + 19), words, anchor="start")
    return picture
