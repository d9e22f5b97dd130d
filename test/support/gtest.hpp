// Google Test: the system's, or inside OpenCV's build the older one in opencv_ts.
#pragma once

#ifdef DISFLOW_IN_OPENCV
#include <opencv2/ts/ts_gtest.h>

#include <iostream>
#define INSTANTIATE_TEST_SUITE_P INSTANTIATE_TEST_CASE_P
#define SKIP_TEST(reason) return static_cast<void>(std::cout << "[  SKIPPED ] " << (reason) << "\n")

// Static functions cannot call its own GetParam.
template <typename T>
class TestWith : public testing::TestWithParam<T> {
public:
    static const T &GetParam() { return testing::WithParamInterface<T>().GetParam(); }
};
#else
#include <gtest/gtest.h>
#define SKIP_TEST(reason) GTEST_SKIP() << (reason)

template <typename T>
using TestWith = testing::TestWithParam<T>;
#endif
