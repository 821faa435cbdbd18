from django.urls import path

from analyses.reviews import views

urlpatterns = [
    path("analyses/<int:pk>/categorize/", views.new_categorization, name="new_categorization"),
    path("analyses/<int:pk>/category/", views.preview, name="preview_category"),
    path("categorizations/", views.categorizations, name="categorizations"),
    path("categorizations/<int:pk>/", views.categorization, name="categorization"),
]
