#include "context.hpp"
#include "opencv2/disflow.hpp"
#include "pyramid.hpp"

namespace cv::disflow {
namespace {

// OpenCV's eigenvalues are of gradients that are 32 times too large, over 2^20.
constexpr float kEigenvaluePerTexture = 1.0F / 1024;

// How to track, in the terms of cv::calcOpticalFlowPyrLK.
struct Tracking {
    bool densify = true;
    int flags = 0;
    double leastEigenvalue = 0;
    bool expectsErrors = false;
};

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

void deliver(const Mat &values, OutputArray output) {
    if (output.needed()) {
        values.empty() ? output.release() : values.copyTo(output);
    }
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
    Mat2f found(count, 1);
    Mat1b flags(count, 1);
    for (int i = 0; i < count; i++) {
        const float eigenvalue = textures[i] * kEigenvaluePerTexture;
        found(i) = {matches[i].x, matches[i].y};
        flags(i) = static_cast<uchar>(matches[i].found != 0 && !(eigenvalue < how.leastEigenvalue));
        if (!how.expectsErrors) {
            costs(i) =
                (how.flags & OPTFLOW_LK_GET_MIN_EIGENVALS) != 0 ? eigenvalue : matches[i].residual;
        }
    }
    const Mat &model = hasGuesses ? guesses : given;
    const bool likeInput = count > 0 && !nextPoints.fixedType();
    deliver(likeInput ? Mat(found).reshape(model.channels(), model.rows) : Mat(found), nextPoints);
    deliver(flags, status);
    deliver(costs, errors);
}

class DISSparseFlowImpl final : public WithContext<DISSparseFlow> {
public:
    DISSparseFlowImpl(int preset, bool densify) : WithContext(preset), densify_(densify) {}

    void calc(InputArray first, InputArray second, InputArray points, InputOutputArray nextPoints,
              OutputArray status, OutputArray residuals) override {
        track(context(), {densify_}, first, second, points, nextPoints, status, residuals);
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

void DISSparseFlow::calcFromGuesses(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                                    InputOutputArray nextPts, OutputArray status, OutputArray err) {
    track(contextOf(*this), {getUseDensification(), OPTFLOW_USE_INITIAL_FLOW}, prevImg, nextImg,
          prevPts, nextPts, status, err);
}

void DISSparseFlow::calcWithError(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                                  InputOutputArray nextPts, OutputArray status,
                                  OutputArray expectedError) {
    track(contextOf(*this), {getUseDensification(), 0, 0, true}, prevImg, nextImg, prevPts, nextPts,
          status, expectedError);
}

void calcOpticalFlowPyrLK(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                          InputOutputArray nextPts, OutputArray status, OutputArray err,
                          Size winSize, int maxLevel, TermCriteria /*criteria*/, int flags,
                          double minEigThreshold) {
    if (winSize.width < 3 || winSize.height < 3 || maxLevel < 0) {
        CV_Error(Error::StsOutOfRange, "winSize must be at least 3x3, and maxLevel at least 0");
    }
    track(contextOfThread(), {true, flags, minEigThreshold}, prevImg, nextImg, prevPts, nextPts,
          status, err);
}

Ptr<DISSparseFlow> DISSparseFlow::create(int preset, bool densify) {
    return makePtr<DISSparseFlowImpl>(preset, densify);
}

Ptr<DISSparseFlow> createSparseOpticalFlow(int preset, bool densify) {
    return DISSparseFlow::create(preset, densify);
}

} // namespace cv::disflow
