using System;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Sends viseme weights and a voice level to the relay.</summary>
    [AddComponentMenu("Relay/Relay Voice Sender")]
    public sealed class RelayVoiceSender : RelayLink
    {
        [Tooltip("An OVRLipSyncContext. Or leave this empty and call SendVisemes from your own script.")]
        public Component oculusContext;

        [Tooltip("The source whose level is sent. Or leave this empty and call SendLevel.")]
        public AudioSource voice;

        readonly float[] _samples = new float[1024];
        float[] _visemes;

        public void SendVisemes(float[] weights) => Sender?.SendVisemes(weights);

        public void SendLevel(float rms) => Sender?.SendLevel(rms);

        void Start()
        {
            if (oculusContext == null) return;
            // By name, so that the Oculus SDK need not be installed. It refills one array for its whole life.
            var frame = oculusContext.GetType().GetMethod("GetCurrentPhonemeFrame", Type.EmptyTypes)?.Invoke(oculusContext, null);
            _visemes = frame?.GetType().GetField("Visemes")?.GetValue(frame) as float[];
            if (_visemes == null) Debug.LogError($"{oculusContext.GetType().Name} is not an OVRLipSyncContext.", this);
        }

        void LateUpdate()
        {
            if (_visemes != null && oculusContext != null) SendVisemes(_visemes);
            if (voice == null) return;
            voice.GetOutputData(_samples, 0);
            var squares = 0f;
            foreach (var sample in _samples) squares += sample * sample;
            SendLevel(Mathf.Sqrt(squares / _samples.Length));
        }
    }
}
