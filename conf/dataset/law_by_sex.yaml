defaults: [law, _self_]
title: Law School by sex
group: sex
