function mpc = three_buses
mpc.version = '2';
mpc.baseMVA = 100;

%% bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3 0 0 0 0 1 1 0 345 1 1.1 0.9;
  2 2 0 0 0 0 1 1 0 345 1 1.1 0.9;
  3 1 300 0 0 0 1 1 0 345 1 1.1 0.9;
];

%% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 0 0 1 100 1 400 0;
  2 0 0 0 0 1 100 1 400 0;
];

%% fbus tbus r x b rateA rateB rateC ratio angle status
mpc.branch = [
  1 2 0 0.1 0 900 900 900 0 0 1;
  1 3 0 0.1 0 160 900 900 0 0 1;
  2 3 0 0.1 0 900 900 900 0 0 1;
];

%% model startup shutdown n $/MWh $/h
mpc.gencost = [
  2 0 0 2 20 0;
  2 0 0 2 50 0;
];
