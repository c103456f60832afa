using System;
using System.Net;
using System.Net.Sockets;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>What the components that send to the relay share.</summary>
    public abstract class RelayLink : MonoBehaviour
    {
        [Tooltip("The IP address of the relay's PC.")]
        public string host = "127.0.0.1";

        [Tooltip("The profile's control port.")]
        public int port = RelaySender.DefaultPort;

        /// <summary>Null while disabled, or if the address is wrong.</summary>
        protected RelaySender Sender { get; private set; }

        protected virtual void OnEnable()
        {
            Application.runInBackground = true; // on stream, the game or OBS has the focus
            try
            {
                Sender = new RelaySender(IPAddress.Parse(host), port);
            }
            catch (Exception error) when (error is FormatException || error is ArgumentException || error is SocketException)
            {
                Debug.LogError($"Cannot send to {host}:{port}. Give an IPv4 address, such as 127.0.0.1, and a port.", this);
            }
        }

        protected virtual void OnDisable()
        {
            Sender?.Dispose();
            Sender = null;
        }
    }
}
