// Generated pairs with exact ground truth.
#pragma once

#include <array>
#include <opencv2/core.hpp>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/features.hpp> // goodFeaturesToTrack
#include <opencv2/geometry.hpp> // getRotationMatrix2D
#endif

struct Scene {
    cv::Mat first, second; // 8-bit grey
    cv::Mat2f truth;       // NaN where a pixel leaves the frame or is hidden
};

// Detail at every scale, as floats from about 0 to 255.
cv::Mat1f texture(cv::Size size, int seed = 1);

// Pixel p of the first frame is at motion * p in the second. Floats if depth says so.
Scene affineScene(cv::Size size, const cv::Matx23d &motion, int seed = 1, int depth = CV_8U);
Scene shiftedScene(cv::Size size, cv::Point2d shift, int seed = 1, int depth = CV_8U);

// A rectangle of a third of the frame moves by whole pixels over a still background.
Scene objectScene(cv::Size size, cv::Point motion);

// A rule must not favour a direction, in space or in time.
enum class View { kUpright, kMirrored, kTransposed, kTransposedAndFlipped, kReversed };
constexpr std::array<View, 5> kViews{View::kUpright, View::kMirrored, View::kTransposed,
                                     View::kTransposedAndFlipped, View::kReversed};

// An image of a scene in that view.
cv::Mat viewed(const cv::Mat &image, View view);
// Reversed, the truth is known at the nearest pixels to where the known ones land.
Scene viewed(const Scene &scene, View view);
