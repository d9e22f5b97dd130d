// SPDX-License-Identifier: Apache-2.0
// Between OpenCV's arrays and exceptions, and the C API's buffers and statuses.
#pragma once

#include <opencv2/core.hpp>
#include <optional>

#include "array_pool.hpp"
#include "disflow/disflow.h"

namespace cv::disflow {

[[noreturn]] void throwError(disflow_status status, const disflow_error &error);

// Calls a C function, adding its last argument.
template <typename Function, typename... Arguments>
void call(Function function, Arguments... arguments) {
    disflow_error error;
    const disflow_status status = function(arguments..., &error);
    if (status != DISFLOW_OK) {
        throwError(status, error);
    }
}

// A frame, kept alive for a call. Depths that the core lacks are converted, without loss.
class Frame {
public:
    Frame(const Mat &frame, const char *name);
    [[nodiscard]] const disflow_image *image() const { return &image_; }
    [[nodiscard]] Size size() const { return mat_.size(); }
    [[nodiscard]] int type() const { return mat_.type(); }

private:
    Mat mat_;
    disflow_image image_;
};

// An existing array that must have the given type.
class MapView {
public:
    MapView(Mat array, int type, const char *name);
    [[nodiscard]] const disflow_map *map() const { return &map_; }

private:
    Mat mat_;
    disflow_map map_;
};

std::optional<MapView> optionalMask(InputArray mask, const char *name);

// An output. Unless the caller's array already fits, it is replaced only by commit.
class Result {
public:
    // A new array comes from the pool, if there is one and the output has no allocator of its own.
    Result(const _OutputArray &output, Size size, int type, ArrayPool *pool = nullptr);
    // Null for noArray().
    [[nodiscard]] const disflow_map *map() const { return mat_.empty() ? nullptr : &map_; }
    [[nodiscard]] const Mat &mat() const { return mat_; }
    [[nodiscard]] bool inPlace() const { return inPlace_; }
    void commit();

private:
    const _OutputArray &output_;
    Mat mat_;
    disflow_map map_{};
    bool inPlace_;
};

// Whether it is a Mat that may be pointed at an array of ours.
bool takesAnyMemory(OutputArray output);
// Gives a new array to the caller, in that depth. It is copied only if it must be.
void handOver(const Mat &result, int depth, OutputArray output);

bool fits(const _InputArray &array, Size size, int type);

} // namespace cv::disflow
