// SPDX-License-Identifier: Apache-2.0
#include "convert.hpp"

namespace cv::disflow {
namespace {

disflow_map mapOf(const Mat &mat) {
    return {mat.data, mat.cols, mat.rows, static_cast<ptrdiff_t>(mat.step[0])};
}

// OpenCV 5's masks, which are bytes too.
bool isBoolean([[maybe_unused]] const Mat &mat) {
#ifdef CV_Bool
    return mat.type() == CV_Bool;
#else
    return false;
#endif
}

void requirePlane(const Mat &mat, const char *name) {
    if (mat.empty()) {
        CV_Error(Error::StsBadSize, format("the %s is empty", name));
    }
    if (mat.dims > 2) {
        CV_Error(Error::StsBadSize,
                 format("the %s has %d dimensions, but must have 2", name, mat.dims));
    }
}

} // namespace

void throwError(disflow_status status, const disflow_error &error) {
    switch (status) {
    case DISFLOW_BAD_SETTING:
        CV_Error(Error::StsOutOfRange, error.message);
    case DISFLOW_BAD_SIZE:
        CV_Error(Error::StsBadSize, error.message);
    case DISFLOW_OUT_OF_MEMORY:
        CV_Error(Error::StsNoMem, error.message);
    case DISFLOW_IO_ERROR:
        CV_Error(Error::StsError, error.message);
    case DISFLOW_BAD_FILE:
        CV_Error(Error::StsParseError, error.message);
    default:
        CV_Error(Error::StsBadArg, error.message);
    }
}

Frame::Frame(const Mat &frame, const char *name) : mat_(frame) {
    requirePlane(frame, name);
    disflow_depth depth = DISFLOW_F32;
    if (frame.depth() == CV_8U) {
        depth = DISFLOW_U8;
    } else if (frame.depth() == CV_16U) {
        depth = DISFLOW_U16;
    } else if (frame.depth() == CV_16S) {
        depth = DISFLOW_S16;
    } else if (frame.depth() != CV_32F && frame.elemSize1() >= sizeof(float)) {
        depth = DISFLOW_F64;
        if (frame.depth() != CV_64F) {
            frame.convertTo(mat_, CV_64F);
        }
    } else if (frame.depth() != CV_32F) {
        frame.convertTo(mat_, CV_32F);
    }
    image_ = {mat_.data, mat_.cols,      mat_.rows, static_cast<ptrdiff_t>(mat_.step[0]),
              depth,     mat_.channels()};
}

MapView::MapView(Mat array, int type, const char *name) : mat_(std::move(array)) {
    requirePlane(mat_, name);
    if (mat_.type() != type && !(type == CV_8U && isBoolean(mat_))) {
        CV_Error(Error::StsBadArg,
                 format("the %s is %s, but must be %s", name, typeToString(mat_.type()).c_str(),
                        typeToString(type).c_str()));
    }
    map_ = mapOf(mat_);
}

std::optional<MapView> optionalMask(InputArray mask, const char *name) {
    return mask.empty() ? std::nullopt : std::optional(MapView(mask.getMat(), CV_8U, name));
}

bool fits(const _InputArray &array, Size size, int type) {
    return !array.empty() && array.dims() <= 2 && array.size() == size && array.type() == type;
}

bool takesAnyMemory(OutputArray output) {
    if (!output.isMat() || output.fixedSize()) {
        return false;
    }
    // Newer releases of OpenCV note the default allocator in each array that they create.
    const MatAllocator *allocator = output.getMatRef().allocator;
    return allocator == nullptr || allocator == Mat::getDefaultAllocator();
}

void handOver(const Mat &result, int depth, OutputArray output) {
    if (result.depth() == depth && takesAnyMemory(output) && output.empty() &&
        !output.fixedType()) {
        output.getMatRef() = result;
    } else {
        result.convertTo(output, depth);
    }
}

Result::Result(const _OutputArray &output, Size size, int type, ArrayPool *pool)
    : output_(output), inPlace_(fits(output, size, type)) {
    if (!output.needed()) {
        return;
    }
    if (inPlace_) {
        mat_ = output.getMat();
    } else {
        if (output.fixedType() && output.type() != type) {
            CV_Error(Error::StsBadArg,
                     format("the output must be able to hold %s", typeToString(type).c_str()));
        }
        if (pool != nullptr && (!output.isMat() || takesAnyMemory(output))) {
            constexpr int kKept = 2; // a loop holds one result while it asks for the next
            mat_ = pool->take(size, type, kKept);
        } else {
            mat_.allocator = output.isMat() ? output.getMatRef().allocator : nullptr;
            mat_.create(size, type);
        }
    }
    map_ = mapOf(mat_);
}

void Result::commit() {
    if (inPlace_ || mat_.empty()) {
        return;
    }
    if (output_.isMat() && !output_.fixedSize()) {
        output_.getMatRef() = mat_;
    } else {
        mat_.copyTo(output_);
    }
}

} // namespace cv::disflow
