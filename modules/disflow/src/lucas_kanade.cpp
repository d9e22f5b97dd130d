// SPDX-License-Identifier: Apache-2.0
// Our tracker behind the interfaces of OpenCV's pyramidal Lucas-Kanade.
#include "opencv2/disflow.hpp"
#include "tracking.hpp"

namespace cv::disflow {
namespace {

// What OpenCV takes for a part that the criteria leave out.
constexpr int kUsualCount = 30;
constexpr double kUsualEpsilon = 0.01;

// As in OpenCV, criteria outside their range are brought into it.
void setSearch(const Context &context, Size window, int maxLevel, TermCriteria criteria) {
    if (window.width < 3 || window.height < 3 || maxLevel < 0) {
        CV_Error(Error::StsOutOfRange, "winSize must be at least 3x3, and maxLevel at least 0");
    }
    const auto setWithinRange = [&](int option, double value) {
        const disflow_option_info *info = disflow_describe_option(option);
        context.setOption(option, value > info->min ? std::min(value, info->max) : info->min);
    };
    setWithinRange(DISFLOW_POINT_WINDOW_WIDTH, window.width);
    setWithinRange(DISFLOW_POINT_WINDOW_HEIGHT, window.height);
    setWithinRange(DISFLOW_POINT_MAX_LEVEL, maxLevel);
    setWithinRange(DISFLOW_POINT_ITERATIONS,
                   (criteria.type & TermCriteria::COUNT) != 0 ? criteria.maxCount : kUsualCount);
    setWithinRange(DISFLOW_POINT_TOLERANCE,
                   (criteria.type & TermCriteria::EPS) != 0 ? criteria.epsilon : kUsualEpsilon);
}

class DISPyrLKImpl final : public DISPyrLK {
public:
    DISPyrLKImpl(Size window, int maxLevel, TermCriteria criteria, int flags,
                 double leastEigenvalue)
        : window_(window),
          maxLevel_(maxLevel),
          criteria_(criteria),
          flags_(flags),
          leastEigenvalue_(leastEigenvalue) {}

    void calc(InputArray first, InputArray second, InputArray points, InputOutputArray nextPoints,
              OutputArray status, OutputArray errors) override {
        disflow::calcOpticalFlowPyrLK(first, second, points, nextPoints, status, errors, window_,
                                      maxLevel_, criteria_, flags_, leastEigenvalue_);
    }

    [[nodiscard]] String getDefaultName() const override { return "DISPyrLK"; }
    [[nodiscard]] Size getWinSize() const override { return window_; }
    void setWinSize(Size value) override { window_ = value; }
    [[nodiscard]] int getMaxLevel() const override { return maxLevel_; }
    void setMaxLevel(int value) override { maxLevel_ = value; }
    [[nodiscard]] TermCriteria getTermCriteria() const override { return criteria_; }
    void setTermCriteria(TermCriteria &value) override { criteria_ = value; }
    [[nodiscard]] int getFlags() const override { return flags_; }
    void setFlags(int value) override { flags_ = value; }
    [[nodiscard]] double getMinEigThreshold() const override { return leastEigenvalue_; }
    void setMinEigThreshold(double value) override { leastEigenvalue_ = value; }

private:
    Size window_;
    int maxLevel_;
    TermCriteria criteria_;
    int flags_;
    double leastEigenvalue_;
};

} // namespace

void calcOpticalFlowPyrLK(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                          InputOutputArray nextPts, OutputArray status, OutputArray err,
                          Size winSize, int maxLevel, TermCriteria criteria, int flags,
                          double minEigThreshold) {
    setSearch(contextOfThread(), winSize, maxLevel, criteria);
    track(contextOfThread(), {true, flags, minEigThreshold}, prevImg, nextImg, prevPts, nextPts,
          status, err);
}

Ptr<DISPyrLK> DISPyrLK::create(Size winSize, int maxLevel, TermCriteria crit, int flags,
                               double minEigThreshold) {
    return makePtr<DISPyrLKImpl>(winSize, maxLevel, crit, flags, minEigThreshold);
}

Ptr<DISPyrLK> createSparsePyrLKOpticalFlow(Size winSize, int maxLevel, TermCriteria crit, int flags,
                                           double minEigThreshold) {
    return DISPyrLK::create(winSize, maxLevel, crit, flags, minEigThreshold);
}

} // namespace cv::disflow
