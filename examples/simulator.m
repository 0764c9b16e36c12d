% The control loop of simulator.py, for Octave: octave-cli -q simulator.m
disp('{"protocol":"switchlearn/1","variables":["p","v"],"events":["hit","miss"],"step":0.1,"first":"event"}');
while true
  fflush(stdout);
  % Unlike fgetl, input does not wait for the first character of the next line.
  try, request = jsondecode(input('', 's')); catch, break; end
  x = request.x0; coasting = false; last = 'hit';
  for k = 1:numel(request.events)
    event = request.events{k};
    if strcmp(event, last), coasting = strcmp(event, 'miss'); end
    last = event;
    gain = ~coasting * [2, 3 * strcmp(event, 'hit')];
    x(:, end + 1) = ([1 0.1; 0 1] - [0; 0.1] * gain) * x(:, end);
  end
  % x holds a state in each column, which is the order that states_f64le wants.
  fprintf('{"states_f64le":"%s"}\n', matlab.net.base64encode(typecast(x(:)', 'uint8')));
end
