#include "scenes.hpp"

#include <opencv2/imgproc.hpp>

cv::Mat1f texture(cv::Size size, int seed) {
    cv::RNG random(seed);
    cv::Mat1f sum(size, 128.0F);
    for (const int cell : {3, 6, 12, 24, 48, 96}) {
        cv::Mat1f noise(size.height / cell + 2, size.width / cell + 2);
        random.fill(noise, cv::RNG::UNIFORM, -25, 25);
        cv::resize(noise, noise, {}, cell, cell, cv::INTER_CUBIC);
        sum += noise(cv::Rect({}, size));
    }
    return sum;
}

Scene affineScene(cv::Size size, const cv::Matx23d &motion, int seed, int depth) {
    const cv::Point margin(128, 128);
    const cv::Mat1f canvas = texture(size + cv::Size(2 * margin), seed);
    Scene scene{{}, {}, cv::Mat2f(size)};
    cv::Mat2f positions(size);
    for (int y = 0; y < size.height; y++) {
        for (int x = 0; x < size.width; x++) {
            const cv::Point2d there = motion * cv::Vec3d(x, y, 1);
            const bool inside = there.x >= 0 && there.y >= 0 && there.x <= size.width - 1 &&
                                there.y <= size.height - 1;
            scene.truth(y, x) =
                inside ? cv::Point2f(there - cv::Point2d(x, y)) : cv::Point2f(NAN, NAN);
            positions(y, x) = cv::Point2f(there + cv::Point2d(margin));
        }
    }
    cv::remap(canvas, scene.first, positions, cv::noArray(), cv::INTER_LANCZOS4,
              cv::BORDER_REFLECT);
    scene.first.convertTo(scene.first, depth);
    canvas(cv::Rect(margin, size)).convertTo(scene.second, depth);
    return scene;
}

Scene shiftedScene(cv::Size size, cv::Point2d shift, int seed, int depth) {
    return affineScene(size, {1, 0, shift.x, 0, 1, shift.y}, seed, depth);
}

Scene objectScene(cv::Size size, cv::Point motion) {
    Scene scene = shiftedScene(size, {0, 0});
    const cv::Rect object(cv::Point(size / 3), size / 3);
    const cv::Mat1b skin = texture(object.size(), 2);
    skin.copyTo(scene.first(object));
    skin.copyTo(scene.second(object + motion));
    scene.truth(object + motion) = cv::Vec2f(NAN, NAN);
    scene.truth(object) = cv::Vec2f(cv::Point2f(motion));
    return scene;
}

cv::Mat viewed(const cv::Mat &image, View view) {
    const bool transposes = view == View::kTransposed || view == View::kTransposedAndFlipped;
    cv::Mat result = transposes ? cv::Mat(image.t()) : image.clone();
    if (view == View::kMirrored || view == View::kTransposedAndFlipped) {
        cv::flip(result, result, transposes ? 0 : 1);
    }
    return result;
}

Scene viewed(const Scene &scene, View view) {
    if (view == View::kReversed) {
        cv::Mat2f back(scene.truth.size(), {NAN, NAN});
        for (int i = 0; i < scene.truth.size().area(); i++) {
            const cv::Point from(i % back.cols, i / back.cols);
            const cv::Point2f motion = scene.truth(from);
            if (!std::isnan(motion.x) &&
                cv::Rect({}, back.size()).contains(from + cv::Point(motion))) {
                back(from + cv::Point(motion)) = -motion;
            }
        }
        return {scene.second, scene.first, back};
    }
    cv::Mat2f truth = viewed(scene.truth, view);
    for (cv::Vec2f &motion : truth) {
        const bool negates = view == View::kMirrored || view == View::kTransposedAndFlipped;
        motion[0] = negates ? -motion[0] : motion[0];
        if (view == View::kTransposed || view == View::kTransposedAndFlipped) {
            std::swap(motion[0], motion[1]);
        }
    }
    return {viewed(scene.first, view), viewed(scene.second, view), truth};
}
