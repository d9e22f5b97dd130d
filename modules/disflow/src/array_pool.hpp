// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <algorithm>
#include <deque>
#include <mutex>
#include <opencv2/core.hpp>

namespace cv::disflow {

// Arrays whose memory is used again once nobody else refers to it: fresh pages would cost more
// than a flow does.
class ArrayPool {
public:
    Mat take(Size size, int type, int capacity) {
        const std::lock_guard<std::mutex> guard(lock_);
        const auto idle = std::find_if(arrays_.rbegin(), arrays_.rend(), [](const Mat &array) {
            return CV_XADD(&array.u->refcount, 0) == 1 && CV_XADD(&array.u->urefcount, 0) == 0;
        });
        Mat array = idle == arrays_.rend() ? Mat() : *idle;
        if (idle != arrays_.rend()) {
            arrays_.erase(std::next(idle).base());
        } else if (static_cast<int>(arrays_.size()) >= capacity) {
            arrays_.pop_front();
        }
        array.create(size, type);
        return arrays_.emplace_back(array);
    }

    void clear() {
        const std::lock_guard<std::mutex> guard(lock_);
        arrays_.clear();
    }

private:
    std::mutex lock_;
    std::deque<Mat> arrays_;
};

} // namespace cv::disflow
