#pragma once

#include <opencv2/disflow.hpp>

#include "input/frame_source.hpp"
#include "output/flow_formats.hpp"

// Arrows, or colours with one scale for the whole input, as the arguments say.
Painter choosePainter(const Arguments &arguments, const FrameSource::Facts &input,
                      cv::disflow::DISFlow &dis);
