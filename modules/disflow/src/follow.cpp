// SPDX-License-Identifier: Apache-2.0
#include "dense.hpp"
#include "tracking.hpp"

namespace cv::disflow {
namespace {

class DISFollowerImpl final : public DISFollower {
public:
    DISFollowerImpl(const Context &context, const Frame &first)
        : size_(context.outputSize(first.size())) {
        disflow_follower *follower = nullptr;
        call(disflow_open_follower, context.withThreads(), first.image(), &follower);
        follower_.reset(follower);
    }

    bool follow(InputArray frame, OutputArray flow, OutputArray visible) override {
        const Frame next(frame.getMat(), "frame");
        Result vectors(flow, size_, CV_32FC2), flags(visible, size_, CV_8U);
        int isCut = 0;
        call(disflow_follow, follower_.get(), next.image(), vectors.map(), flags.map(), &isCut);
        if (isCut == 0) {
            vectors.commit();
            flags.commit();
        }
        return isCut == 0;
    }

    void locate(InputArray points, OutputArray places, OutputArray visible) override {
        int count = 0;
        const Mat given = readPoints(points, "points", count);
        const Mat2f found(count, 1);
        const Mat1b flags(count, 1);
        call(disflow_locate_points, follower_.get(), reinterpret_cast<const float *>(given.data),
             static_cast<size_t>(count), reinterpret_cast<float *>(found.data), flags.data);
        deliver(found, given, places);
        deliver(flags, flags, visible);
    }

private:
    std::unique_ptr<disflow_follower, void (*)(disflow_follower *)> follower_{
        nullptr, disflow_close_follower};
    Size size_;
};

class DISMaskFollowerImpl final : public DISMaskFollower {
public:
    DISMaskFollowerImpl(const Context &context, const Frame &first, const Mat &mask)
        : size_(mask.size()), type_(mask.type()) {
        disflow_mask_follower *follower = nullptr;
        call(disflow_open_mask_follower, context.withThreads(), first.image(),
             Frame(mask, "mask").image(), &follower);
        follower_.reset(follower);
    }

    bool follow(InputArray frame, OutputArray mask) override {
        const Frame next(frame.getMat(), "frame");
        Result labels(mask, size_, type_);
        int isCut = 0;
        call(disflow_follow_mask, follower_.get(), next.image(), labels.map(), &isCut);
        if (isCut == 0) {
            labels.commit();
        }
        return isCut == 0;
    }

private:
    std::unique_ptr<disflow_mask_follower, void (*)(disflow_mask_follower *)> follower_{
        nullptr, disflow_close_mask_follower};
    Size size_;
    int type_;
};

} // namespace

DISFollower::~DISFollower() = default;
DISMaskFollower::~DISMaskFollower() = default;

Ptr<DISMaskFollower> newMaskFollower(const Context &context, InputArray first, InputArray mask) {
    return Ptr<DISMaskFollower>(std::shared_ptr<DISMaskFollower>(
        new DISMaskFollowerImpl(context, Frame(first.getMat(), "frame"), mask.getMat())));
}

Ptr<DISFollower> newFollower(const Context &context, InputArray first) {
    return Ptr<DISFollower>(
        std::shared_ptr<DISFollower>(new DISFollowerImpl(context, Frame(first.getMat(), "frame"))));
}

} // namespace cv::disflow
