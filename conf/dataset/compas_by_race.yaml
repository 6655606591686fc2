defaults: [compas, _self_]
title: COMPAS by race
group: race
