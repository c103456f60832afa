# VTube Studio to vnyan-phone. `relay init --reference` prints every setting.
version: 1
name: main
inputs:
  # relay asks the phone for its stream. The app shows the phone's address.
  - protocol: vtubestudio
    listen: 0.0.0.0:50650
    phone: 192.168.1.20
outputs:
  # In VNyan's ARKit Tracking, choose VTube Studio, with 127.0.0.1 as the phone.
  - protocol: vts_phone
    listen: 127.0.0.1:21412
    delay: 3.0  # Seconds. Delay your voice and game by as much in OBS.
