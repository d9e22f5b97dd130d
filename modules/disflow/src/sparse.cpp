// SPDX-License-Identifier: Apache-2.0
#include "opencv2/disflow.hpp"
#include "tracking.hpp"

namespace cv::disflow {
namespace {

class DISSparseFlowImpl final : public WithContext<DISSparseFlow> {
public:
    DISSparseFlowImpl(int preset, bool densify) : WithContext(preset), densify_(densify) {}

    void calc(InputArray first, InputArray second, InputArray points, InputOutputArray nextPoints,
              OutputArray status, OutputArray residuals) override {
        track(context(), {densify_}, first, second, points, nextPoints, status, residuals);
    }

    void calcFromGuesses(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                         InputOutputArray nextPts, OutputArray status, OutputArray err) override {
        track(context(), {densify_, OPTFLOW_USE_INITIAL_FLOW}, prevImg, nextImg, prevPts, nextPts,
              status, err);
    }

    void calcWithError(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                       InputOutputArray nextPts, OutputArray status,
                       OutputArray expectedError) override {
        track(context(), {densify_, 0, 0, true}, prevImg, nextImg, prevPts, nextPts, status,
              expectedError);
    }

    void write(FileStorage &storage) const override {
        WithContext::write(storage);
        storage << "use_densification" << static_cast<int>(densify_);
    }

    void read(const FileNode &node) override {
        const int densify = readInteger(node, "use_densification", static_cast<int>(densify_));
        context().read(node, {"use_densification"});
        densify_ = densify != 0;
    }

    [[nodiscard]] String getDefaultName() const override { return "DISSparseFlow"; }
    [[nodiscard]] bool getUseDensification() const override { return densify_; }
    void setUseDensification(bool value) override { densify_ = value; }

private:
    bool densify_;
};

} // namespace

Ptr<DISSparseFlow> DISSparseFlow::create(int preset, bool densify) {
    return makePtr<DISSparseFlowImpl>(preset, densify);
}

Ptr<DISSparseFlow> createSparseOpticalFlow(int preset, bool densify) {
    return DISSparseFlow::create(preset, densify);
}

} // namespace cv::disflow
