// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <vector>

#include "convert.hpp"

namespace cv::disflow {

// A frame alone, or with the levels that OpenCV has built.
class Pyramid {
public:
    Pyramid(InputArrayOfArrays levels, const char *name) {
        std::vector<Mat> mats;
        if (levels.isMatVector() || levels.isUMatVector()) {
            levels.getMatVector(mats);
        } else {
            mats.push_back(levels.getMat());
        }
        // cv::buildOpticalFlowPyramid may put each level's two derivatives after it.
        const bool withDerivatives =
            mats.size() > 1 && mats[1].channels() == 2 * mats[0].channels();
        mats.resize(std::max<size_t>(mats.size(), 1));
        for (size_t i = 0; i < mats.size(); i += withDerivatives ? 2 : 1) {
            images_.push_back(*frames_.emplace_back(mats[i], name).image());
        }
    }

    [[nodiscard]] const disflow_image *images() const { return images_.data(); }
    [[nodiscard]] int levels() const { return static_cast<int>(images_.size()); }
    [[nodiscard]] Size size() const { return frames_[0].size(); }

private:
    std::vector<Frame> frames_;
    std::vector<disflow_image> images_;
};

} // namespace cv::disflow
