// SPDX-License-Identifier: Apache-2.0
#include "context.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {
namespace {

class DISStereoImpl final : public WithContext<DISStereo> {
public:
    explicit DISStereoImpl(int preset) : WithContext(preset) {
        call(disflow_load_stereo_preset, context().get(), preset);
    }

    void computeFloat(InputArray left, InputArray right, OutputArray disparity) override {
        const Frame from(left.getMat(), "left frame");
        const Frame to(right.getMat(), "right frame");
        Result result(disparity, context().outputSize(from.size()), CV_32F);
        call(disflow_stereo, context().withThreads(), from.image(), to.image(), result.map());
        if (speckleWindowSize_ > 0 && result.map() != nullptr) {
            Mat values = result.mat();
            Mat fixed = toFixedPoint(values);
            filterSpeckles(fixed, invalid(), speckleWindowSize_,
                           static_cast<double>(speckleRange_) * DISP_SCALE);
            values.setTo(NAN, fixed == invalid());
        }
        result.commit();
    }

    void compute(InputArray left, InputArray right, OutputArray disparity) override {
        Mat values;
        computeFloat(left, right, values);
        toFixedPoint(values).copyTo(disparity);
    }

    void write(FileStorage &storage) const override {
        WithContext::write(storage);
        storage << "speckle_window_size" << speckleWindowSize_ << "speckle_range" << speckleRange_;
    }

    void read(const FileNode &node) override {
        const int windowSize = readInteger(node, "speckle_window_size", speckleWindowSize_);
        const int range = readInteger(node, "speckle_range", speckleRange_);
        context().read(node, {"speckle_window_size", "speckle_range"});
        speckleWindowSize_ = windowSize;
        speckleRange_ = range;
    }

    void setMask(InputArray mask) override { context().setMask(mask); }
    [[nodiscard]] String getDefaultName() const override { return "DISStereo"; }

    DISFLOW_PROPERTY(int, MinDisparity, MIN_DISPARITY)
    DISFLOW_PROPERTY(int, NumDisparities, NUM_DISPARITIES)

    // SGBM's programs set 1 or 3, where a patch needs 4.
    [[nodiscard]] int getBlockSize() const override {
        const int size = static_cast<int>(context().option(DISFLOW_PATCH_SIZE));
        return blockSize_ > 0 && size == patchSizeFor(blockSize_) ? blockSize_ : size;
    }
    void setBlockSize(int value) override {
        context().setOption(DISFLOW_PATCH_SIZE, value > 0 ? patchSizeFor(value) : value);
        blockSize_ = value;
    }

    [[nodiscard]] int getSpeckleWindowSize() const override { return speckleWindowSize_; }
    void setSpeckleWindowSize(int value) override { speckleWindowSize_ = value; }
    [[nodiscard]] int getSpeckleRange() const override { return speckleRange_; }
    void setSpeckleRange(int value) override { speckleRange_ = value; }

    // Any value below 1 turns the check off, and so does one that no frame can reach.
    [[nodiscard]] int getDisp12MaxDiff() const override {
        const int tolerance = cvCeil(context().option(DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE));
        return tolerance == 0 ? hugeDifference_ : tolerance;
    }
    void setDisp12MaxDiff(int value) override {
        hugeDifference_ = value > DISFLOW_MAX_SIDE ? value : 0;
        context().setOption(DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE,
                            hugeDifference_ > 0 ? 0 : std::max(value, 0));
    }

private:
    static int patchSizeFor(int blockSize) {
        return std::clamp(blockSize, 4, DISFLOW_MAX_PATCH_SIZE);
    }

    [[nodiscard]] double invalid() const {
        return saturate_cast<short>((getMinDisparity() - 1) * DISP_SCALE);
    }

    [[nodiscard]] Mat toFixedPoint(const Mat &values) const {
        Mat fixed = values.clone();
        patchNaNs(fixed, invalid() / DISP_SCALE);
        fixed.convertTo(fixed, CV_16S, DISP_SCALE);
        return fixed;
    }

    int speckleWindowSize_ = 0;
    int speckleRange_ = 0;
    int blockSize_ = 0;
    int hugeDifference_ = 0;
};

} // namespace

Ptr<DISStereo> DISStereo::create(int preset) { return makePtr<DISStereoImpl>(preset); }

Ptr<DISStereo> createStereoMatcher(int preset) { return DISStereo::create(preset); }

} // namespace cv::disflow
