"""Flow between two images."""

import argparse
import sys

import cv2
import numpy as np

import disflow


def main(first_path: str, second_path: str, output: str) -> None:
    first, second = cv2.imread(first_path), cv2.imread(second_path)
    if first is None or second is None:
        sys.exit(f"cannot read {first_path if first is None else second_path}")
    dis = disflow.DISOpticalFlow_create(disflow.PRESET_MEDIUM)
    result = dis.calc_two_way(first, second)
    u, v = np.median(result.forward[result.confidence >= np.median(result.confidence)], axis=0)
    print(f"typical motion: {u:.0f}, {v:.0f}; occluded: {(result.occlusion > 0).mean():.1%}")
    disflow.write_field(output, result.forward)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "A", "B", "OUT.flo":
        parser.add_argument(name)
    main(*vars(parser.parse_args()).values())
