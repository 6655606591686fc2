_target_: experiments.datasets.german.load
title: German Credit
alphas: [0.07, 0.1, 0.14]
