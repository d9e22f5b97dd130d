#include "context.hpp"
#include "opencv2/disflow.hpp"
#include "pyramid.hpp"

namespace cv::disflow {
namespace {

class DISSparseFlowImpl final : public WithContext<DISSparseFlow> {
public:
    DISSparseFlowImpl(int preset, bool densify) : WithContext(preset), densify_(densify) {}

    void calc(InputArray first, InputArray second, InputArray points, InputOutputArray nextPoints,
              OutputArray status, OutputArray residuals) override {
        const Pyramid from(first, "first frame");
        const Pyramid to(second, "second frame");
        const Mat given = points.getMat().clone();
        const int count = given.empty() ? 0 : given.checkVector(2, CV_32F);
        if (count < 0) {
            CV_Error(
                Error::StsBadArg,
                "the points must be a vector of Point2f, or an Nx2 or two-channel CV_32F array");
        }
        std::vector<disflow_match> matches(count);
        call(disflow_track, context().withThreads(), from.images(), to.images(),
             reinterpret_cast<const float *>(given.data), matches.size(),
             static_cast<int>(densify_), matches.data());
        Mat2f found(count, 1);
        Mat1b flags(count, 1);
        Mat1f costs(count, 1);
        for (int i = 0; i < count; i++) {
            found(i) = {matches[i].x, matches[i].y};
            flags(i) = static_cast<uchar>(matches[i].found);
            costs(i) = matches[i].residual;
        }
        const bool likeInput = count > 0 && !nextPoints.fixedType();
        deliver(likeInput ? Mat(found).reshape(given.channels(), given.rows) : Mat(found),
                nextPoints);
        deliver(flags, status);
        deliver(costs, residuals);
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
    static void deliver(const Mat &values, OutputArray output) {
        if (output.needed()) {
            values.empty() ? output.release() : values.copyTo(output);
        }
    }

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
