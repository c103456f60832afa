using UnityEngine;

namespace VTuberRelay.Samples
{
    /// <summary>Add this to a light that only you can see: green when tracked, amber when filled, red when lost.</summary>
    [RequireComponent(typeof(Light))]
    public sealed class TrackingLight : MonoBehaviour
    {
        public RelayAvatar avatar;

        void OnEnable()
        {
            if (avatar == null)
            {
                Debug.LogError("Drag the Relay Avatar into this light's Avatar field.", this);
                return;
            }
            avatar.trackingRecovered.AddListener(ShowTracked);
            avatar.trackingFilled.AddListener(ShowFilled);
            avatar.trackingLost.AddListener(ShowLost);
            ShowTracked();
        }

        void OnDisable()
        {
            if (avatar == null) return;
            avatar.trackingRecovered.RemoveListener(ShowTracked);
            avatar.trackingFilled.RemoveListener(ShowFilled);
            avatar.trackingLost.RemoveListener(ShowLost);
        }

        void ShowTracked() => GetComponent<Light>().color = Color.green;

        void ShowFilled() => GetComponent<Light>().color = Color.yellow;

        void ShowLost() => GetComponent<Light>().color = Color.red;
    }
}
