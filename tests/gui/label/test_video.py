import av
import numpy as np
import pytest

from tests.gui.driver import LEFT
from warstation.common.progress import silent
from warstation.gui.label.video import read_frames


def write_video(path, seconds=8, **metadata):
    """Ten frames a second, each three shades lighter than the last."""
    with av.open(str(path), "w") as container:
        container.metadata.update(metadata)
        stream = container.add_stream("mpeg4", rate=10, width=64, height=48, bit_rate=400_000)
        for number in range(10 * seconds):
            frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), 3 * number, np.uint8))
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def frame_number(image):
    return image and pytest.approx(image.pixelColor(30, 20).green() / 3, abs=0.9)


def test_a_video_shows_the_frames_around_the_onset_with_an_offset(
    operator, dialogs, qtbot, tmp_path
):
    card = operator.view.stimulus
    assert not card.isVisible()
    (tmp_path / "bad.mp4").write_bytes(b"no video")
    dialogs.choose(tmp_path / "bad.mp4")
    dialogs.press("OK")
    operator.menu("video")
    assert "cannot be read as a video" in dialogs.messages[0] and not card.isVisible()

    dialogs.choose(write_video(tmp_path / "game.mp4"))
    operator.menu("video")
    qtbot.waitUntil(lambda: frame_number(card.picture.image) == 20)
    assert [frame_number(frame.image) for frame in card.frames] == [15, 17, 20, 22, 25]
    card.offset.setFocus()
    card.offset.setValue(1.5)
    operator.press("T")
    assert operator.labels == {0: 1}
    qtbot.waitUntil(lambda: frame_number(card.picture.image) == 45)
    qtbot.mouseClick(card.frames[-1], LEFT)
    assert frame_number(card.picture.image) == 50
    card.preview((0, 5.5))
    qtbot.waitUntil(lambda: card.caption.text() == "at the pointer  ·  video 0:07.00")

    path = operator.session_model.session.path
    operator.press("Ctrl+W")
    operator.open(path)
    qtbot.waitUntil(lambda: frame_number(operator.view.stimulus.picture.image) == 45)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi", "a.ts"])
def test_frames_are_found_in_any_container_and_only_within_the_video(tmp_path, name):
    path = write_video(tmp_path / name)
    for seconds, numbers in ([-0.3, 0], [None, 0]), ([5.05], [50]), ([7.95, 9], [79, None]):
        assert list(map(frame_number, read_frames(path, seconds, silent))) == numbers
    assert read_frames(path, [99], silent) == [None]


def test_a_video_whose_title_is_not_utf_8_is_read(tmp_path):
    path = write_video(tmp_path / "a.avi", title="Prxfung")
    path.write_bytes(path.read_bytes().replace(b"Prxfung", "Prüfung".encode("cp1252")))
    assert frame_number(read_frames(path, [1], silent)[0]) == 10


@pytest.mark.skipif(not hasattr(av.VideoStream, "set_display_rotation"), reason="PyAV is too old")
def test_a_video_from_a_turned_camera_stands_upright(tmp_path):
    pixels = np.zeros((48, 64, 3), np.uint8)
    pixels[:, 32:] = 255
    with av.open(str(tmp_path / "a.mp4"), "w") as container:
        stream = container.add_stream("mpeg4", rate=10, width=64, height=48)
        stream.set_display_rotation(90)  # Anticlockwise, so that the right half is on top.
        container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels)) + stream.encode())
    (image,) = read_frames(tmp_path / "a.mp4", [0], silent)
    assert (image.width(), image.height()) == (48, 64)
    assert image.pixelColor(24, 10).green() > 200 > image.pixelColor(24, 54).green()
