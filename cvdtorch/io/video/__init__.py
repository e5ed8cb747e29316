"""Video through PyAV, one frame at a time."""

from cvdtorch.io.video.sample import VideoSample, sample_frames
from cvdtorch.io.video.transcode import VIDEO_SUFFIXES, map_video

__all__ = ["VIDEO_SUFFIXES", "VideoSample", "map_video", "sample_frames"]
