// Generated clips of moving layers, with exact truth.
#pragma once

#include "common.hpp"

inline const cv::Size kClipSize(352, 224);
constexpr int kMargin = 200;

// A surface, where it lies in frame n, and the part of it that there is; all, if that is empty.
struct Layer {
    cv::Mat1f surface;
    std::function<cv::Matx23d(int n)> motion;
    cv::Rect part;
};

inline cv::Mat1f surface(int seed) {
    return texture(kClipSize + cv::Size(2 * kMargin, 2 * kMargin), seed);
}

inline auto moving(double x, double y, double degrees = 0, double growth = 0) {
    return [=](int n) {
        const cv::Matx23d turn =
            cv::getRotationMatrix2D(cv::Point2f(kClipSize / 2), degrees * n, 1 + growth * n);
        return turn + cv::Matx23d(0, 0, x * n, 0, 0, y * n);
    };
}

inline cv::Mat2f transformed(const cv::Mat2f &places, const cv::Matx23d &motion) {
    cv::Mat2f result;
    cv::transform(places, result, motion);
    return result;
}

class Clip {
public:
    explicit Clip(std::vector<Layer> layers) : layers_(std::move(layers)), grid_(kClipSize) {
        grid_.forEach([](cv::Vec2f &place, const int *at) { place = cv::Vec2i(at[1], at[0]); });
    }

    [[nodiscard]] cv::Mat1f frame(int n, double noise = 2) const {
        cv::Mat1f picture(kClipSize), seen, grain(kClipSize);
        for (const Layer &layer : layers_) {
            cv::remap(layer.surface, seen, sources(layer, n, grid_) + cv::Scalar::all(kMargin),
                      cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REFLECT);
            seen.copyTo(picture, covers(layer, n, grid_));
        }
        cv::RNG(n + 1).fill(grain, cv::RNG::NORMAL, 0, noise);
        return picture + grain;
    }

    // The flow from frame 0, and where it is visible.
    [[nodiscard]] std::pair<cv::Mat2f, cv::Mat1b> truth(int n) const {
        cv::Mat2f places(kClipSize, cv::Vec2f());
        cv::Mat1b visible(kClipSize, 255), inside;
        for (const Layer &layer : layers_) {
            visible.setTo(0, covers(layer, n, places));
            transformed(grid_, layer.motion(n)).copyTo(places, covers(layer, 0, grid_));
            visible.setTo(255, covers(layer, 0, grid_));
        }
        cv::inRange(places, cv::Scalar(0, 0), cv::Scalar(kClipSize.width - 1, kClipSize.height - 1),
                    inside);
        return {places - grid_, visible & inside};
    }

    // Which layer shows at each pixel, counted from 0.
    [[nodiscard]] cv::Mat1b labels(int n) const {
        cv::Mat1b result(kClipSize, 0);
        for (size_t i = 1; i < layers_.size(); i++) {
            result.setTo(static_cast<int>(i), covers(layers_[i], n, grid_));
        }
        return result;
    }

private:
    static cv::Mat2f sources(const Layer &layer, int n, const cv::Mat2f &places) {
        cv::Matx23d back;
        cv::invertAffineTransform(layer.motion(n), back);
        return transformed(places, back);
    }

    static cv::Mat1b covers(const Layer &layer, int n, const cv::Mat2f &places) {
        cv::Mat1b inside(kClipSize, 255);
        if (const cv::Rect part = layer.part; !part.empty()) {
            cv::inRange(sources(layer, n, places), cv::Scalar(part.x, part.y),
                        cv::Scalar(part.br().x, part.br().y), inside);
        }
        return inside;
    }

    std::vector<Layer> layers_;
    cv::Mat2f grid_;
};
