from django.urls import path

from devices.views import campaigns, devices

urlpatterns = [
    path("devices/", devices.devices, name="devices"),
    path("devices/new/", devices.new_device, name="new_device"),
    path("devices/<int:pk>/", devices.device, name="device"),
    path("devices/<int:pk>/edit/", devices.edit_device, name="edit_device"),
    path("devices/<int:pk>/new-lot/", devices.new_lot, name="new_lot"),
    path("devices/<int:pk>/new-bias-condition/", devices.new_bias, name="new_bias"),
    path("bias-conditions/<int:pk>/edit/", devices.edit_bias, name="edit_bias"),
    path("lots/<int:pk>/", devices.lot, name="lot"),
    path("lots/<int:pk>/edit/", devices.edit_lot, name="edit_lot"),
    path("lots/<int:pk>/new-campaign/", campaigns.new_campaign, name="new_campaign"),
    path("campaigns/", campaigns.campaigns, name="campaigns"),
    path("campaigns/<int:pk>/", campaigns.campaign, name="campaign"),
    path("campaigns/<int:pk>/edit/", campaigns.edit_campaign, name="edit_campaign"),
    path("parameters/<int:pk>/edit/", campaigns.edit_parameter, name="edit_parameter"),
    path("samples/<int:pk>/edit/", campaigns.edit_sample, name="edit_sample"),
    path("uploads/<int:pk>/progress/", campaigns.upload_progress, name="upload_progress"),
    path("uploads/<int:pk>/file/", campaigns.upload_file, name="upload_file"),
]
