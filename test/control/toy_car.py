"""A kinematic car that obeys only speed and steering angle. It shares nothing with the plant."""

import math

import numpy as np

from vtrack_ros import State
from vtrack_ros.reference.path import Path


class ToyCar:
    def __init__(self, vehicle, x=0.0, y=0.0, yaw=0.0, speed=0.0, gains=(4.8, 19.0)):
        self.vehicle, self.gains = vehicle, gains
        self.x, self.y = x - vehicle.lr * math.cos(yaw), y - vehicle.lr * math.sin(yaw)
        self.t, self.yaw, self.speed, self.steer = 0.0, yaw, speed, 0.0
        self.states, self.commands = [], []
        self.spoil = self.sense = lambda value: value  # a fault of the actuators, of the sensors

    @property
    def state(self):
        yaw_rate = self.speed * math.tan(self.steer) / self.vehicle.wheelbase
        return State(self.t, self.x, self.y, self.yaw, self.speed, 0, yaw_rate).moved(
            self.vehicle.lr
        )

    def obey(self, command, dt=0.02):
        car, step = self.vehicle, dt / 10
        self.states.append(self.state)
        self.commands.append(command)
        command = self.spoil(command)
        for _ in range(10):
            error = command.speed - self.speed
            accel = self.gains[error * self.speed < 0] * error
            self.speed += min(max(accel, -9.0), 9.0) * step
            turn = (command.steering_angle - self.steer) / (car.steer_lag + car.steer_delay)
            self.steer += min(max(turn, -car.max_steer_rate), car.max_steer_rate) * step
            self.yaw += self.speed * math.tan(self.steer) / car.wheelbase * step
            self.x += self.speed * math.cos(self.yaw) * step
            self.y += self.speed * math.sin(self.yaw) * step
        self.t += dt

    def drive(self, tracker, seconds):
        for _ in range(round(seconds * 50)):
            self.obey(tracker.step(self.sense(self.state)))
        return self

    @property
    def steers(self):
        return np.array([command.steering_angle for command in self.commands])


def line(length, y=0.0, start=0.0):
    x = np.linspace(start, start + length, 20)
    return Path(np.column_stack([x, np.full(20, y)]))


def arc(x, y, radius=1.5):
    angle = np.linspace(0, 3, 30)
    return Path(radius * np.column_stack([np.sin(angle), 1 - np.cos(angle)]) + (x, y))


def ring(radius):
    angle = np.linspace(0, math.tau, 90, endpoint=False)
    return Path(radius * np.column_stack([np.sin(angle), 1 - np.cos(angle)]), closed=True)
