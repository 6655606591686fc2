defaults: [law, _self_]
title: Law School by race
privileged: White
