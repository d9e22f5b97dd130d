// SPDX-License-Identifier: Apache-2.0
#include <deque>
#include <limits>

#include "array_pool.hpp"
#include "dense.hpp"

namespace cv::disflow {
namespace {

class DISFlowStreamImpl final : public DISFlowStream {
public:
    DISFlowStreamImpl(const Context &context, InputArray first, int depth, bool copiesFrames)
        : copiesFrames_(copiesFrames),
          first_(kept(first)),
          flowSize_(context.outputSize(first_.size())) {
        disflow_stream *stream = nullptr;
        call(disflow_open_stream, context.withThreads(), first_.image(), depth, &stream);
        stream_.reset(stream);
    }
    ~DISFlowStreamImpl() override { stream_.reset(); } // before the frames that it reads
    DISFlowStreamImpl(const DISFlowStreamImpl &) = delete;
    DISFlowStreamImpl &operator=(const DISFlowStreamImpl &) = delete;

    void send(InputArray frame) override {
        const Mat flow = flows_.take(flowSize_, CV_32FC2, getDepth() + kSpareArrays);
        pairs_.push_back({kept(frame), flow});
        try {
            call(disflow_stream_send, stream_.get(), pairs_.back().second.image(),
                 MapView(flow, CV_32FC2, "flow").map());
        } catch (...) {
            pairs_.pop_back();
            throw;
        }
    }

    bool receive(OutputArray flow) override {
        if (pairs_.empty()) {
            return false;
        }
        if (flow.fixedType() && flow.type() != CV_32FC2) {
            CV_Error(Error::StsBadArg, "the output must be able to hold CV_32FC2");
        }
        const Pair oldest = pairs_.front();
        pairs_.pop_front();
        call(disflow_stream_receive, stream_.get(), &quality_);
        first_ = oldest.second;
        if (takesAnyMemory(flow)) {
            flow.getMatRef() = oldest.flow;
        } else if (flow.needed()) {
            oldest.flow.copyTo(flow);
        }
        return true;
    }

    bool isDue() override { return disflow_stream_is_due(stream_.get()) != 0; }
    [[nodiscard]] int getDepth() const override { return disflow_stream_depth(stream_.get()); }
    [[nodiscard]] double getMatchQuality() const override { return quality_; }

private:
    static constexpr int kSpareArrays = 2; // that the caller or the oldest pair may hold

    struct Pair {
        Frame second;
        Mat flow;
    };

    // A UMat cannot stay mapped, so it is always copied.
    Frame kept(InputArray frame) {
        if (frame.empty() || frame.dims() > 2 || (!copiesFrames_ && !frame.isUMat())) {
            return {frame.getMat(), "frame"};
        }
        Mat copy = frames_.take(frame.size(), frame.type(), getDepth() + kSpareArrays);
        frame.copyTo(copy);
        return {copy, "frame"};
    }

    ArrayPool frames_, flows_;
    std::deque<Pair> pairs_;
    std::unique_ptr<disflow_stream, void (*)(disflow_stream *)> stream_{nullptr,
                                                                        disflow_close_stream};
    bool copiesFrames_;
    Frame first_; // of the oldest pair
    Size flowSize_;
    double quality_ = std::numeric_limits<double>::quiet_NaN();
};

} // namespace

DISFlowStream::~DISFlowStream() = default;

Ptr<DISFlowStream> newStream(const Context &context, InputArray first, int depth, bool copyFrames) {
    return Ptr<DISFlowStream>(
        std::shared_ptr<DISFlowStream>(new DISFlowStreamImpl(context, first, depth, copyFrames)));
}

} // namespace cv::disflow
