from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import SimpleRouter

from analyses.missions import api as missions
from analyses.reviews.api import parts, review
from devices.api import campaigns
from devices.api import views as devices
from radlab import home, search
from radlab.core import api as core

router = SimpleRouter()
for prefix, viewset in {
    "projects": core.Projects,
    "devices": devices.Devices,
    "lots": devices.Lots,
    "bias-conditions": devices.BiasConditions,
    "campaigns": parts.Campaigns,
    "uploads": campaigns.Uploads,
    "readings": campaigns.Readings,
    "attachments": campaigns.Attachments,
    "mappings": campaigns.SavedMappings,
    "samples": devices.Samples,
    "parameters": devices.Parameters,
    "environments": missions.Environments,
    "missions": parts.Missions,
    "lines": parts.Lines,
    "analyses": parts.Analyses,
    "categorizations": review.Categorizations,
    "events": core.Events,
    "notifications": core.Notifications,
    "tokens": core.Tokens,
}.items():
    router.register(prefix, viewset, basename=f"api-{prefix}")

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", search.page, name="search"),
    path("api/v1/search/", search.api),
    path("healthz", home.health, name="health"),
    path("", include("radlab.core.urls")),
    path("", include("devices.urls")),
    path("", include("analyses.missions.urls")),
    path("", include("analyses.urls")),
    path("", include("analyses.reviews.urls")),
    path("api/v1/", include(router.urls)),
    path("api/v1/schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    re_path(r"^api/v1/(?:docs/)?$", home.api_docs, name="api_docs"),
]
handler404 = home.not_found
