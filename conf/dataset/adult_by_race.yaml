defaults: [adult, _self_]
title: Adult by race
group: race
privileged: White
