from django.urls import path

from analyses.intake import views

urlpatterns = [
    path("start/", views.start, name="start"),
    path("start/<int:pk>/", views.intake, name="intake"),
    path("start/<int:pk>/discard/", views.discard, name="discard_intake"),
]
