// SPDX-License-Identifier: Apache-2.0
#include "tracking.hpp"

#include "opencv2/disflow.hpp"
#include "pyramid.hpp"

namespace cv::disflow {
namespace {

// OpenCV's eigenvalues are of gradients that are 32 times too large, over 2^20.
constexpr float kEigenvaluePerTexture = 1.0F / 1024;

} // namespace

Mat readPoints(InputArray points, const char *name, int &count) {
    Mat given = points.getMat().clone();
    count = given.empty() ? 0 : given.checkVector(2, CV_32F);
    if (count < 0) {
        CV_Error(Error::StsBadArg,
                 format("the %s must be a vector of Point2f, or an Nx2 or two-channel CV_32F array",
                        name));
    }
    return given;
}

void deliver(const Mat &values, const Mat &model, OutputArray output) {
    if (!output.needed()) {
        return;
    }
    if (values.empty()) {
        output.release();
        return;
    }
    const int type = output.fixedType() ? output.type() : model.type();
    const bool isAlike = model.dims <= 2 && model.channels() == CV_MAT_CN(type);
    output.create(isAlike ? model.size() : values.reshape(CV_MAT_CN(type), values.rows).size(),
                  type, -1, true);
    Mat place = output.getMat();
    values.reshape(place.channels(), place.rows).convertTo(place, type);
}

void track(const Context &context, Tracking how, InputArray first, InputArray second,
           InputArray points, InputOutputArray nextPoints, OutputArray status, OutputArray errors) {
    const Pyramid from(first, "first frame");
    const Pyramid to(second, "second frame");
    int count = 0, guessCount = 0;
    const Mat given = readPoints(points, "points", count);
    const bool hasGuesses = (how.flags & OPTFLOW_USE_INITIAL_FLOW) != 0 && count > 0;
    const Mat guesses = hasGuesses ? readPoints(nextPoints, "guesses", guessCount) : Mat();
    if (hasGuesses && guessCount != count) {
        CV_Error(Error::StsBadSize,
                 format("there are %d points, but %d guesses", count, guessCount));
    }
    std::vector<disflow_match> matches(count);
    std::vector<float> textures(count);
    Mat1f costs(count, 1);
    call(disflow_track_with_error, context.withThreads(), from.images(), to.images(),
         reinterpret_cast<const float *>(given.data), reinterpret_cast<const float *>(guesses.data),
         matches.size(), static_cast<int>(how.densify), matches.data(), textures.data(),
         how.expectsErrors ? reinterpret_cast<float *>(costs.data) : nullptr);
    const auto colours =
        static_cast<float>(std::min(from.images()->channels, 3)); // it adds them up
    Mat2f found(count, 1);
    Mat1b flags(count, 1);
    for (int i = 0; i < count; i++) {
        const float eigenvalue = textures[i] * kEigenvaluePerTexture * colours;
        found(i) = {matches[i].x, matches[i].y};
        flags(i) = static_cast<uchar>(matches[i].found != 0 && !(eigenvalue < how.leastEigenvalue));
        if (!how.expectsErrors) {
            costs(i) = (how.flags & OPTFLOW_LK_GET_MIN_EIGENVALS) != 0 ? eigenvalue
                       : flags(i) != 0                                 ? matches[i].residual
                                                                       : 0;
        }
    }
    deliver(found, hasGuesses ? guesses : given, nextPoints);
    deliver(flags, flags, status);
    deliver(costs, costs, errors);
}

} // namespace cv::disflow
